(** The tower: with a supermodular reward, every approximation is hard. See tower.md. *)

From Coq Require Import Reals List Bool.
From ContractGames Require Import Model.
Import ListNotations.
Open Scope R_scope.

(** * The instances *)

(** There are n >= 3 actions, and the factor rho is a whole number from 1 to 2^(n-1). *)
Definition in_range (n rho : nat) : Prop := (3 <= n /\ 1 <= rho <= 2 ^ (n - 1))%nat.

Definition f (t : nat) : R := if t =? 0 then 0 else 2 ^ t.
Definition c (t : nat) : R := if t =? 0 then 0 else 2 ^ t - (INR t + 1) / 2.

(** The member that hides k. The set k is cheaper by rho - 1/2. *)
Definition tower (rho k : nat) : instance :=
  {| reward := f; cost := fun t => if t =? k then c t - (INR rho - 1 / 2) else c t |}.
Definition base : instance := {| reward := f; cost := c |}.

Definition is_candidate (n rho k : nat) : Prop :=
  is_set n k /\ exists j, (k = 2 ^ (n - 1) + j * (3 * rho + 1))%nat.

(** Division in nat rounds down, so this is 2^(n-1) / (3 rho + 1) rounded up. *)
Definition K (n rho : nat) : nat := (2 ^ (n - 1) + 3 * rho) / (3 * rho + 1).

(** Theorem T1, the count: there are K candidates, and K is the quotient rounded up. *)
Definition tower_size : Prop :=
  forall n rho, in_range n rho ->
  at_most (K n rho) (is_candidate n rho) /\ at_least (K n rho) (is_candidate n rho) /\
  INR (K n rho) - 1 < 2 ^ (n - 1) / (3 * INR rho + 1) <= INR (K n rho).

Definition is_regular n (g : nat -> R) : Prop :=
  normalized g /\ nonnegative n g /\ monotone n g /\ supermodular n g.

(** Claim T2. The reward and every member's cost are normalized, nonnegative, monotone and
    supermodular. *)
Definition tower_is_supermodular : Prop :=
  forall n rho k, in_range n rho -> is_candidate n rho k ->
  is_regular n (reward (tower rho k)) /\ is_regular n (cost (tower rho k)).

(** * Only the hidden set earns enough *)

(** Claim T3. If k is hidden, then rho < OPT <= 2 rho, and every response but k earns at most 1. *)
Definition tower_only_hidden_earns : Prop :=
  forall n rho k, in_range n rho -> is_candidate n rho k ->
  (exists opt, is_OPT n (tower rho k) opt /\ INR rho < opt <= 2 * INR rho) /\
  (forall alpha, response n (tower rho k) alpha <> k -> earns n (tower rho k) alpha <= 1).

(** j is the least whole number with 2^(j+1) > j + 2 rho. *)
Definition is_drop (rho j : nat) : Prop :=
  (j + 2 * rho < 2 ^ (j + 1) /\ forall i, i < j -> 2 ^ (i + 1) <= i + 2 * rho)%nat.

(** Claim T4. The value of OPT. *)
Definition tower_OPT : Prop :=
  forall n rho k j, in_range n rho -> is_candidate n rho k -> is_drop rho j ->
  is_OPT n (tower rho k) ((INR j / 2 + INR rho - 1 / 2) / (1 - 1 / 2 ^ j)).

(** * What a query exposes *)

(** Claim T5. No two windows meet. *)
Definition tower_windows_are_disjoint : Prop :=
  forall n rho alpha, in_range n rho ->
  at_most 1 (fun k => is_candidate n rho k /\ response n (tower rho k) alpha = k).

(** The base surplus of s at the prices p is within rho - 1/2 of the best. *)
Definition is_near n rho p s : Prop :=
  forall t, is_set n t -> price n p t - c t <= price n p s - c s + (INR rho - 1 / 2).

(** Claim T6. At any prices, at most n sets from 2^(n-1) on are near. *)
Definition tower_few_are_near : Prop :=
  forall n rho p, in_range n rho ->
  at_most n (fun s => (2 ^ (n - 1) <= s < 2 ^ n)%nat /\ is_near n rho p s).

(** * The floor

    The algorithm's coins are fixed, so the claims count members. Divide by K for a probability. *)

(** Queries for a reward or a demand are free. *)
Definition is_paid (q : query) : bool := is_cost q || is_best_response q || is_supply q.

Definition has_no_supply n rho k A : Prop := count is_supply n (tower rho k) A = 0%nat.

(** On the member that hides k, A earns (1 - epsilon) OPT and asks at most B paid queries. *)
Definition wins_within n rho epsilon B A k : Prop :=
  within_budget is_paid B n (tower rho k) A /\
  wins n (tower rho k) epsilon (contract_of n (tower rho k) A).

(** The same for OPT / rho. *)
Definition approximates n rho B A k : Prop := wins_within n rho (1 - 1 / INR rho) B A k.

(** Theorem T1. With B cost or best-response queries, any algorithm earns OPT / rho on at most B + 1
    members. With supply queries too, it does so on at most nB + 1. *)
Definition tower_floor : Prop :=
  forall n rho B A, in_range n rho ->
  at_most (B + 1)
    (fun k => is_candidate n rho k /\ approximates n rho B A k /\ has_no_supply n rho k A) /\
  at_most (n * B + 1) (fun k => is_candidate n rho k /\ approximates n rho B A k).

(** Claim T7. To earn OPT / rho on every member takes K - 1 queries, which is at least
    2^(n-1) / (3 rho + 1) - 1. With supply queries it takes that over n. *)
Definition tower_query_floor : Prop :=
  forall n rho B A, in_range n rho ->
  (forall k, is_candidate n rho k -> approximates n rho B A k) ->
  ((forall k, is_candidate n rho k -> has_no_supply n rho k A) -> (K n rho - 1 <= B)%nat) /\
  (K n rho - 1 <= n * B)%nat.

(** Claim T8. The floor holds at every epsilon with (1 - epsilon) OPT > 1. *)
Definition tower_floor_at_any_accuracy : Prop :=
  forall n rho epsilon B A, in_range n rho ->
  (forall k opt, is_candidate n rho k -> is_OPT n (tower rho k) opt -> 1 < (1 - epsilon) * opt) ->
  at_most (B + 1)
    (fun k => is_candidate n rho k /\ wins_within n rho epsilon B A k /\ has_no_supply n rho k A) /\
  at_most (n * B + 1) (fun k => is_candidate n rho k /\ wins_within n rho epsilon B A k).

Definition asks_only_costs n rho k A : Prop :=
  Forall (fun q => is_cost q = true) (queries_of n (tower rho k) A).

(** Claim T9. For every B < K, some algorithm earns all of OPT, and so (1 - epsilon) OPT, on B + 1
    members with B cost queries and no other. *)
Definition tower_floor_is_met : Prop :=
  forall n rho B, in_range n rho -> (B < K n rho)%nat ->
  exists A, forall epsilon, 0 <= epsilon ->
  at_least (B + 1)
    (fun k => is_candidate n rho k /\ wins_within n rho epsilon B A k /\ asks_only_costs n rho k A).

(** * A few values of Tower(5, 2). A test compares them with the program. *)

Definition tower_values : Prop :=
  K 5 2 = 3%nat /\
  (forall k, is_candidate 5 2 k <-> In k [16; 23; 30]%nat) /\
  reward (tower 2 23) 0 = 0 /\
  reward (tower 2 23) 1 = 2 /\
  reward (tower 2 23) 23 = 8388608 /\
  cost (tower 2 23) 0 = 0 /\
  cost (tower 2 23) 2 = 5 / 2 /\
  cost (tower 2 23) 16 = 131055 / 2 /\
  cost (tower 2 23) 23 = 16777189 / 2 /\
  cost (tower 2 16) 16 = 65526 /\
  response 5 (tower 2 16) (98299 / 98304) = 16%nat /\
  is_OPT 5 (tower 2 23) (10 / 3).

(** * No claim is empty *)

Definition tower_size_is_not_empty : Prop := in_range 5 2 /\ K 5 2 = 3%nat.
Definition tower_is_supermodular_is_not_empty : Prop := in_range 5 2 /\ is_candidate 5 2 23.
Definition tower_only_hidden_earns_is_not_empty : Prop :=
  in_range 5 2 /\ is_candidate 5 2 23 /\ response 5 (tower 2 23) 1 <> 23%nat.
Definition tower_OPT_is_not_empty : Prop := in_range 5 2 /\ is_candidate 5 2 23 /\ is_drop 2 2.
Definition tower_windows_are_disjoint_is_not_empty : Prop :=
  in_range 5 2 /\ is_candidate 5 2 16 /\ exists alpha, response 5 (tower 2 16) alpha = 16%nat.
Definition tower_few_are_near_is_not_empty : Prop := in_range 3 1 /\ exists p, is_near 3 1 p 7.

(** One query earns OPT / 2 on two members. Both bounds, 2 and 8, are below the 10 members. *)
Definition tower_floor_is_not_empty : Prop :=
  in_range 7 2 /\ K 7 2 = 10%nat /\
  exists A,
  at_least 2 (fun k => is_candidate 7 2 k /\ approximates 7 2 1 A k /\ has_no_supply 7 2 k A).

(** Two queries earn OPT / 2 on all three members. *)
Definition tower_query_floor_is_not_empty : Prop :=
  in_range 5 2 /\
  exists A, forall k, is_candidate 5 2 k -> approximates 5 2 2 A k /\ has_no_supply 5 2 k A.

(** The accuracy 2/3 is beyond the 1/2 of Theorem T1. *)
Definition tower_floor_at_any_accuracy_is_not_empty : Prop :=
  in_range 5 2 /\
  forall k opt, is_candidate 5 2 k -> is_OPT 5 (tower 2 k) opt -> 1 < (1 - 2 / 3) * opt.

Definition tower_floor_is_met_is_not_empty : Prop := in_range 5 2 /\ (2 < K 5 2)%nat.
