(** The claims of monotone-floor.md, "The walk is optimal". *)

From Coq Require Import Reals List.
From ContractGames Require Import Model claims.RewardWalk.
Open Scope R_scope.

(** * The base: f(t) = t and c(t) = t − H_t, on the sets 0 to N *)

Definition last_set (n : nat) : nat := (2 ^ n - 1)%nat.

Fixpoint harmonic (t : nat) : R :=
  match t with
  | O => 0
  | S before => harmonic before + 1 / INR t
  end.

Definition with_cost (c : nat -> R) : instance := {| reward := INR; cost := c |}.
Definition base : instance := with_cost (fun t => INR t - harmonic t).

(** The base, with the sets from a to b cheaper by D. *)
Definition cheaper (a b : nat) (D : R) : instance :=
  with_cost (fun t => cost base t - (if ((a <=? t) && (t <=? b))%bool then D else 0)).

(** * The constants *)

Definition phi (h : R) : R := exp h - 1 - h.
Definition theta (t0 : nat) : R := 1 / INR t0.
Definition Lambda (epsilon : R) (t0 : nat) : R := theta t0 - ln (1 - epsilon).
Definition discount (epsilon : R) (t0 : nat) : R := phi (Lambda epsilon t0).

Definition admissible n epsilon t0 M : Prop :=
  0 < epsilon <= 1 / 2 /\ (4 <= t0 < last_set n)%nat /\
  Lambda epsilon t0 <= M /\ discount epsilon t0 <= phi (- M).

(** ln(N/t₀)/(M + θ) *)
Definition span n t0 M : R := ln (INR (last_set n) / INR t0) / (M + theta t0).

(** * The floor *)

(** Theorem M1. Few contracts A and few sets C leave room for cheaper sets that none of them
    notices, and under which every contract of A loses. *)
Definition unguarded_sets : Prop :=
  forall n epsilon t0 M (A : list R) (C : list nat),
    admissible n epsilon t0 M ->
    INR (length A) + INR (length C) + 2 < span n t0 M ->
    exists a b, (t0 <= a /\ a <= b /\ b <= last_set n)%nat /\
      let I := cheaper a b (discount epsilon t0) in
      (normalized (cost I) /\ nonnegative n (cost I) /\ monotone n (cost I)) /\
      (forall s, In s C -> cost I s = cost base s) /\
      (forall alpha, In alpha A -> response n I alpha = response n base alpha) /\
      (forall alpha, In alpha A -> earns n I alpha <= 1) /\
      (exists alpha, is_contract alpha /\ earns n I alpha > 1 / (1 - epsilon)).

(** A wins for the reward f(t) = t and every monotone cost, and makes no supply query on the base. *)
Definition wins_without_supply n epsilon (A : algorithm) : Prop :=
  count is_supply n base A = 0%nat /\
  forall c, normalized c -> nonnegative n c -> monotone n c ->
    wins n (with_cost c) epsilon (contract_of n (with_cost c) A).

(** Every such algorithm makes at least so many cost and best-response queries on the base. *)
Definition needs n epsilon (queries : R) : Prop :=
  forall A, wins_without_supply n epsilon A ->
    queries <= INR (count is_cost n base A + count is_best_response n base A).

(** Corollary M2. The floor is ln(N/t₀)/(M + θ) − 3. *)
Definition monotone_floor : Prop :=
  forall n epsilon t0 M, admissible n epsilon t0 M -> needs n epsilon (span n t0 M - 3).

(** * What the agent loses in the base by taking the set k *)

Definition position n alpha : R := 1 / Rmax (1 - alpha) (1 / INR (last_set n)).
Definition loss n alpha k : R := utility base alpha (response n base alpha) - utility base alpha k.

(** Lemma M3. *)
Definition loss_bounds : Prop :=
  forall n alpha k, (1 <= n)%nat -> is_set n k ->
    let z := position n alpha in
    (z < INR k -> phi (ln (INR k / z)) <= loss n alpha k <= phi (ln ((INR k + 1) / z))) /\
    (INR k + 1 <= z -> phi (- ln (z / (INR k + 1))) <= loss n alpha k).

(** * The page's table *)

(** Claim M7. The floor for some n and ε. *)
Definition monotone_floor_table : Prop :=
  needs 64 (1 / 10) 334 /\
  needs 64 (1 / 100) 3420 /\
  needs 256 (1 / 10) 1539 /\
  needs 1024 (1 / 100) 69110.

(** * No claim is empty *)

(** The hypotheses hold for any A and C with 334 members between them. *)
Definition unguarded_sets_is_not_empty : Prop :=
  admissible 64 (1 / 10) 512 0.1113 /\ 334 + 2 < span 64 512 0.1113.

Definition monotone_floor_is_not_empty : Prop :=
  admissible 64 (1 / 10) 512 0.1113 /\ 333 < span 64 512 0.1113 - 3 /\
  exists A, wins_without_supply 64 (1 / 10) A.

(** The sets 3 and 1 lie on the two sides of this position, and both lower bounds are above 0. *)
Definition loss_bounds_is_not_empty : Prop :=
  let z := position 2 (3 / 5) in
  z = 5 / 2 /\ 0 < phi (ln (3 / z)) /\ 0 < phi (- ln (z / 2)).

(** At every size, the reward walk is one of the algorithms that the floor speaks of. *)
Definition monotone_floor_table_is_not_empty : Prop :=
  forall n epsilon, (1 <= n)%nat -> 0 < epsilon < 1 ->
    exists fuel, wins_without_supply n epsilon (reward_walk epsilon (INR n) (fun x => x) fuel).
