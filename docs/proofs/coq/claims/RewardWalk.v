(** The reward walk (reward-walk.md), and the two lemmas of the paper that it uses. *)

From Coq Require Import Reals List Bool.
From ContractGames Require Import Model.
Import ListNotations.
Open Scope R_scope.

(** * The algorithm. It follows experiments/algorithms/walk.py. *)

(** Comparisons of reals, for use after "if". *)
Definition less (x y : R) : bool := if Rlt_dec x y then true else false.
Definition equal (x y : R) : bool := if Req_EM_T x y then true else false.

(** "ask_set q (fun s => ...)" asks q, calls the answer s, and goes on. *)
Definition ask_set (q : query) (next : nat -> algorithm) : algorithm :=
  Ask q (fun a => next (match a with Choice s => s | Value _ => 0%nat end)).
Definition ask_value (q : query) (next : R -> algorithm) : algorithm :=
  Ask q (fun a => next (match a with Value v => v | Choice _ => 0 end)).

(** The first contract that earned the most so far. *)
Record offer := { offered : R; earned : R }.
Definition consider (best : offer) (alpha r : R) : offer :=
  if less (earned best) ((1 - alpha) * r) then {| offered := alpha; earned := (1 - alpha) * r |}
  else best.

Section Walk.
  Variables (epsilon gap : R) (round : R -> R).
  Variable respond : R -> (nat -> algorithm) -> algorithm.
  Variable reward_of : nat -> (R -> algorithm) -> algorithm.

  (** Coq takes only loops that plainly end, so each step uses up one unit of fuel. A walk that runs
      out returns -1. That is no contract, so a walk that returns a contract has not run out. *)
  Fixpoint loop (fuel : nat) (W r aim : R) (best : offer) : algorithm :=
    if less 0 r && less 0 aim && negb (less W aim) then
      match fuel with
      | O => Return (-1)
      | S fuel =>
          let share := Rmin (round (aim / r)) (1 - epsilon) in
          respond (1 - share) (fun s =>
          reward_of s (fun r =>
          let best := consider best (1 - share) r in
          if equal share (1 - epsilon) then Return (offered best)
          else loop fuel W r (Rmax aim (earned best / (1 - epsilon))) best))
      end
    else Return (offered best).

  Definition walk (fuel : nat) : algorithm :=
    respond 1 (fun s =>
    reward_of s (fun r =>
    ask_value (Cost s) (fun c =>
    let W := r - c in
    loop fuel W r (W / gap) {| offered := 1; earned := 0 |}))).
End Walk.

Definition reward_walk epsilon gap round : nat -> algorithm :=
  walk epsilon gap round (fun alpha => ask_set (BestResponse alpha)) (fun s => ask_value (Reward s)).

(** Ask for the rewards of the actions 0 to n - 1, call them v, and go on. *)
Fixpoint ask_singles (n : nat) (next : (nat -> R) -> algorithm) : algorithm :=
  match n with
  | O => next (fun _ => 0)
  | S last =>
      ask_singles last (fun v =>
      ask_value (Reward (single last)) (fun x =>
      next (fun i => if (i =? last)%nat then x else v i)))
  end.

Definition reward_walk_supply n epsilon gap round (fuel : nat) : algorithm :=
  ask_singles n (fun v =>
  walk epsilon gap round
    (fun alpha => ask_set (Supply (fun i => alpha * v i))) (fun s next => next (price n v s)) fuel).

(** * The hypotheses *)

(** There is an action, nothing is negative, and the empty set has no reward and no cost. *)
Definition any_instance n I : Prop :=
  (1 <= n)%nat /\ normalized (reward I) /\ nonnegative n (reward I) /\
  normalized (cost I) /\ nonnegative n (cost I).
Definition subadditive_instance n I : Prop :=
  any_instance n I /\ monotone n (reward I) /\ subadditive n (reward I).
Definition additive_instance n I : Prop :=
  any_instance n I /\
  forall s, is_set n s -> reward I s = price n (fun i => reward I (single i)) s.

(** Every reward but 0 lies between f_min and f_max. *)
Definition rewards_between n I (f_min f_max : R) : Prop :=
  0 < f_min <= f_max /\ forall s, is_set n s -> reward I s = 0 \/ f_min <= reward I s <= f_max.

(** Rounding takes off at most a fraction eta, which is less than epsilon. *)
Definition rounds_within (epsilon eta : R) (round : R -> R) : Prop :=
  0 <= eta < epsilon /\ epsilon < 1 /\ forall x, 0 < x -> (1 - eta) * x <= round x <= x.

Definition is_gap n I (gap : R) : Prop :=
  1 <= gap /\ forall opt, is_OPT n I opt -> welfare n I <= gap * opt.

(** * The conclusions *)

Definition mu (epsilon eta : R) : R := ln ((1 - eta) / (1 - epsilon)).
Definition walk_bound (n : nat) (epsilon eta gap : R) : R :=
  INR n + 1 + (ln gap + (INR n - 1) * ln 2) / mu epsilon eta.

(** Any fuel from the bound on gives one and the same game, which ends with a contract. All queries
    are legal. The charged ones are one cost query, and at most "bound" of the given kind. *)
Definition ends_within n I (kind : query -> bool) (bound : R) (A : nat -> algorithm) : Prop :=
  exists alpha queries, is_contract alpha /\ Forall (is_legal n) queries /\
  forall fuel, bound <= INR fuel ->
    contract_of n I (A fuel) = alpha /\ queries_of n I (A fuel) = queries /\
    count is_cost n I (A fuel) = 1%nat /\
    INR (count kind n I (A fuel)) <= bound /\
    count is_charged n I (A fuel) = (count kind n I (A fuel) + 1)%nat.

(** With any fuel from the bound on, the contract earns at least (1 - epsilon) OPT. *)
Definition wins_within n I (epsilon bound : R) (A : nat -> algorithm) : Prop :=
  forall fuel, bound <= INR fuel -> wins n I epsilon (contract_of n I (A fuel)).

(** * The claims *)

(** The paper's Lemma 4. The response's reward never falls as alpha grows. *)
Definition paper_lemma_4 : Prop :=
  forall n I alpha beta, alpha <= beta ->
  reward I (response n I alpha) <= reward I (response n I beta).

(** The paper's Lemma 5. For a monotone subadditive reward, OPT <= W <= n OPT. *)
Definition paper_lemma_5 : Prop :=
  forall n I opt, subadditive_instance n I -> is_OPT n I opt -> opt <= welfare n I <= INR n * opt.

(** Claim W1. If W <= gap OPT, the walk ends and earns (1 - epsilon) OPT. *)
Definition walk_guarantee : Prop :=
  forall n I epsilon eta round gap,
  any_instance n I -> rounds_within epsilon eta round -> is_gap n I gap ->
  exists enough, wins_within n I epsilon enough (reward_walk epsilon gap round).

(** Claim W2. For a monotone subadditive reward, the walk makes one cost query and at most
    n + 1 + (ln gap + (n - 1) ln 2)/mu best-response queries, even if gap is less than W/OPT. *)
Definition walk_count : Prop :=
  forall n I epsilon eta round gap,
  subadditive_instance n I -> rounds_within epsilon eta round -> 1 <= gap ->
  ends_within n I is_best_response (walk_bound n epsilon eta gap) (reward_walk epsilon gap round).

(** Claims W1 and W2 together, with gap = n. Nothing is assumed of W or OPT. *)
Definition walk_by_default : Prop :=
  forall n I epsilon eta round,
  subadditive_instance n I -> rounds_within epsilon eta round ->
  let A := reward_walk epsilon (INR n) round in
  let bound := walk_bound n epsilon eta (INR n) in
  wins_within n I epsilon bound A /\ ends_within n I is_best_response bound A.

(** Claim W3. For an additive reward, gap = n will do, and the guarantee and the count hold on supply
    queries too. *)
Definition walk_on_supply : Prop :=
  forall n I epsilon eta round gap,
  additive_instance n I -> rounds_within epsilon eta round -> 1 <= gap ->
  let A := reward_walk_supply n epsilon gap round in
  let bound := walk_bound n epsilon eta gap in
  is_gap n I (INR n) /\
  (is_gap n I gap -> wins_within n I epsilon bound A) /\ ends_within n I is_supply bound A.

(** Claim W4. For any reward, gap = 2^n - 1 will do, and the walk makes at most
    2 + ln(gap f_max/f_min)/mu best-response queries. *)
Definition walk_on_any_reward : Prop :=
  forall n I epsilon eta round gap f_min f_max,
  any_instance n I -> rewards_between n I f_min f_max -> rounds_within epsilon eta round -> 1 <= gap ->
  let A := reward_walk epsilon gap round in
  let bound := 2 + ln (gap * f_max / f_min) / mu epsilon eta in
  is_gap n I (2 ^ n - 1) /\
  (is_gap n I gap -> wins_within n I epsilon bound A) /\ ends_within n I is_best_response bound A.
