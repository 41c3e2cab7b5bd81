(** The claims of floors.md. A family has a [base] instance, and hides the instance [member k] for
    one candidate k. The algorithm's coins are fixed, so the claims count candidates. *)

From Coq Require Import Reals List.
From ContractGames Require Import Model.
Import ListNotations.
Open Scope R_scope.

Definition answers_of n I A : list answer := map (answer_to n I) (queries_of n I A).

Definition exposes n (base I : instance) (q : query) : Prop := answer_to n I q <> answer_to n base q.

(** Some query of A's base run exposes I. *)
Definition is_exposed n (base I : instance) A : Prop :=
  exists q, In q (queries_of n base A) /\ exposes n base I q.

(** Claim F1. Against a candidate that the base run does not expose, the game is the base run. *)
Definition base_run : Prop :=
  forall n base I A, ~ is_exposed n base I A ->
    queries_of n I A = queries_of n base A /\
    answers_of n I A = answers_of n base A /\
    contract_of n I A = contract_of n base A.

(** * The floor for any family

    [among] lists the P candidates that are counted. [succeeds k alpha] is any test of the final
    contract against candidate k: that it wins, or that it induces the optimal response. *)

Section Floor.
  Variables (n : nat) (base : instance) (member : nat -> instance) (among : list nat).

  Definition exposes_at_most (m : nat) (q : query) : Prop :=
    at_most m (fun k => In k among /\ exposes n base (member k) q).

  (** An allowed query exposes at most m counted candidates, and none if it is free. One contract
      succeeds on at most w of them. *)
  Definition has_limits (allowed : query -> Prop) (charged : query -> bool)
      (succeeds : nat -> R -> Prop) (m w : nat) : Prop :=
    NoDup among /\
    (forall q, allowed q -> exposes_at_most (if charged q then m else 0) q) /\
    (forall alpha, at_most w (fun k => In k among /\ succeeds k alpha)).

  (** In the base run A asks only allowed queries, and at most B charged ones. *)
  Definition keeps_rules (allowed : query -> Prop) (charged : query -> bool) (B : nat) A : Prop :=
    Forall allowed (queries_of n base A) /\ within_budget charged B n base A.

  (** The limits for Claim F4: [reach q] bounds what q exposes, and success may need a named set. *)
  Definition has_finer_limits (reach : query -> nat) (succeeds : nat -> R -> nat -> Prop) w A : Prop :=
    NoDup among /\
    (forall q, In q (queries_of n base A) -> exposes_at_most (reach q) q) /\
    (forall alpha named, at_most w (fun k => In k among /\ succeeds k alpha named)).
End Floor.

(** Claim F2. A fails on at least P - mB - w candidates. A negative difference counts as 0. *)
Definition floor_for_any_family : Prop :=
  forall n base member among allowed charged succeeds m w B A,
    has_limits n base member among allowed charged succeeds m w ->
    keeps_rules n base allowed charged B A ->
    at_least (length among - m * B - w)
      (fun k => In k among /\ ~ succeeds k (contract_of n (member k) A)).

(** Claim F3. To succeed on every counted candidate takes mB + w >= P. *)
Definition query_floor : Prop :=
  forall n base member among allowed charged succeeds m w B A,
    has_limits n base member among allowed charged succeeds m w ->
    keeps_rules n base allowed charged B A ->
    (forall k, In k among -> succeeds k (contract_of n (member k) A)) ->
    (length among <= m * B + w)%nat.

(** Claim F4. The sum of the bounds on the base run's queries may stand in place of mB. The
    algorithm may also name a set, which is any function [name] of the answers that it got. *)
Definition floor_query_by_query : Prop :=
  forall n base member among reach succeeds w A (name : list answer -> nat),
    has_finer_limits n base member among reach succeeds w A ->
    at_least (length among - list_sum (map reach (queries_of n base A)) - w)
      (fun k => In k among /\
                ~ succeeds k (contract_of n (member k) A) (name (answers_of n (member k) A))).

(** * The certificate of a duel *)

(** ks lists, once each, the candidates that have the property P. *)
Definition lists (candidates ks : list nat) (P : nat -> Prop) : Prop :=
  NoDup ks /\ forall k, In k ks <-> In k candidates /\ P k.

(** E are the exposed candidates, V the others on which the base run's contract succeeds, and
    [lost] those on which A really fails. *)
Definition is_duel n base member candidates (succeeds : nat -> R -> Prop) A E V lost : Prop :=
  NoDup candidates /\ candidates <> [] /\
  lists candidates E (fun k => is_exposed n base (member k) A) /\
  lists candidates V (fun k => ~ In k E /\ succeeds k (contract_of n base A)) /\
  lists candidates lost (fun k => ~ succeeds k (contract_of n (member k) A)).

Definition size (ks : list nat) : R := INR (length ks).

(** Claim F5. The two bounds on the failure rate, and the counterexamples. *)
Definition duel_certificate : Prop :=
  forall n base member candidates succeeds A E V lost,
    is_duel n base member candidates succeeds A E V lost ->
    let K := size candidates in
    1 - (size E + size V) / K <= size lost / K <= 1 - size V / K /\
    forall k, In k candidates -> ~ In k E -> ~ In k V -> In k lost.

(** * No claim is empty

    An equal-revenue family on two actions: the sets 1, 2 and 3 each earn 10 in the base instance,
    and candidate k makes the set k cheaper by 1. The accuracy is 1/20. *)

Definition small_base : instance :=
  {| reward s := nth s [0; 20; 40; 80] 0; cost s := nth s [0; 10; 25; 60] 0 |}.
Definition small_member (k : nat) : instance :=
  {| reward := reward small_base; cost s := cost small_base s - if Nat.eqb s k then 1 else 0 |}.
Definition small_candidates : list nat := [1; 2; 3]%nat.
Definition small_wins (k : nat) (alpha : R) : Prop := wins 2 (small_member k) (1 / 20) alpha.
Definition is_plain (q : query) : Prop := match q with Supply _ | Demand _ => False | _ => True end.

(** Return alpha if the set k is cheaper than in the base instance, and else go on. *)
Definition try (k : nat) (alpha : R) (otherwise : algorithm) : algorithm :=
  Ask (Cost k) (fun a => match a with
                         | Value c => if Rlt_dec c (cost small_base k) then Return alpha else otherwise
                         | Choice _ => otherwise
                         end).
Definition try_one : algorithm := try 1 (9 / 20) (Return (17 / 20)).
Definition try_two : algorithm := try 1 (9 / 20) (try 2 (14 / 20) (Return (17 / 20))).

Definition base_run_is_not_empty : Prop :=
  ~ is_exposed 2 small_base (small_member 2) try_one /\ queries_of 2 small_base try_one = [Cost 1].

(** With m = w = B = 1, the floor is 3 - 1 - 1 = 1 candidate. *)
Definition floor_for_any_family_is_not_empty : Prop :=
  has_limits 2 small_base small_member small_candidates is_plain is_charged small_wins 1 1 /\
  keeps_rules 2 small_base is_plain is_charged 1 try_one.

(** Two queries win on all three candidates, and so meet the query floor. *)
Definition query_floor_is_not_empty : Prop :=
  has_limits 2 small_base small_member small_candidates is_plain is_charged small_wins 1 1 /\
  keeps_rules 2 small_base is_plain is_charged 2 try_two /\
  forall k, In k small_candidates -> small_wins k (contract_of 2 (small_member k) try_two).

(** The goal "response". The floor is again 1 candidate. *)
Definition floor_query_by_query_is_not_empty : Prop :=
  has_finer_limits 2 small_base small_member small_candidates (fun _ => 1%nat)
    (fun k alpha named => small_wins k alpha /\ named = response 2 (small_member k) alpha) 1 try_one.

(** The failure rate 1/3 lies between the bounds 1/3 and 2/3. *)
Definition duel_certificate_is_not_empty : Prop :=
  is_duel 2 small_base small_member small_candidates small_wins try_one [1%nat] [3%nat] [2%nat].
