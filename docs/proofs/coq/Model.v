(** The model that all claims speak of. It follows "The setting" in proofs.md.
    "Reading a statement" in coq.md explains the notation. *)

From Coq Require Import Reals List.
Import ListNotations.
Open Scope R_scope.

(** * Sets of n actions, as bitmasks *)

Definition is_set (n s : nat) : Prop := (s < 2 ^ n)%nat.
Definition single (action : nat) : nat := (2 ^ action)%nat.
Definition union : nat -> nat -> nat := Nat.lor.
Definition intersection : nat -> nat -> nat := Nat.land.
Definition subset (s t : nat) : Prop := intersection s t = s.

(** The sum of the prices p of the actions in s. *)
Fixpoint price (n : nat) (p : nat -> R) (s : nat) : R :=
  match n with
  | O => 0
  | S last => price last p s + (if Nat.testbit s last then p last else 0)
  end.

(** * Set functions. The empty set is 0. *)

Definition normalized (f : nat -> R) : Prop := f 0%nat = 0.
Definition nonnegative n (f : nat -> R) : Prop := forall s, is_set n s -> 0 <= f s.
Definition monotone n (f : nat -> R) : Prop :=
  forall s t, is_set n s -> is_set n t -> subset s t -> f s <= f t.
Definition subadditive n (f : nat -> R) : Prop :=
  forall s t, is_set n s -> is_set n t -> f (union s t) <= f s + f t.
Definition supermodular n (f : nat -> R) : Prop :=
  forall s t, is_set n s -> is_set n t -> f s + f t <= f (union s t) + f (intersection s t).

(** * Instances *)

Record instance := { reward : nat -> R; cost : nat -> R }.

(** The number from 0 to last with the highest score. Ties go to the larger tiebreak, and then to
    the larger number. *)
Fixpoint best_up_to (score tiebreak : nat -> R) (last : nat) : nat :=
  match last with
  | O => O
  | S before =>
      let s := best_up_to score tiebreak before in
      if Rlt_dec (score last) (score s) then s
      else if Rlt_dec (score s) (score last) then last
      else if Rlt_dec (tiebreak last) (tiebreak s) then s
      else last
  end.
Definition best (n : nat) (score tiebreak : nat -> R) : nat := best_up_to score tiebreak (2 ^ n - 1).

Definition is_contract (alpha : R) : Prop := 0 <= alpha <= 1.
Definition utility (I : instance) (alpha : R) (s : nat) : R := alpha * reward I s - cost I s.

Definition response n I alpha : nat := best n (utility I alpha) (reward I).
Definition supply n I p : nat := best n (fun s => price n p s - cost I s) (cost I).
Definition demand n I p : nat := best n (fun s => reward I s - price n p s) (reward I).

Definition earns n I alpha : R := (1 - alpha) * reward I (response n I alpha).
Definition welfare n I : R := utility I 1 (response n I 1).

(** OPT is the most that a contract earns. *)
Definition is_OPT n I (opt : R) : Prop :=
  (exists alpha, is_contract alpha /\ earns n I alpha = opt) /\
  (forall alpha, is_contract alpha -> earns n I alpha <= opt).

Definition wins n I (epsilon alpha : R) : Prop :=
  is_contract alpha /\ exists opt, is_OPT n I opt /\ (1 - epsilon) * opt <= earns n I alpha.

(** * Algorithms *)

Inductive query :=
| Reward (s : nat)
| Cost (s : nat)
| BestResponse (alpha : R)
| Supply (p : nat -> R)
| Demand (p : nat -> R).

Inductive answer := Value (v : R) | Choice (s : nat).

Definition answer_to n I (q : query) : answer :=
  match q with
  | Reward s => Value (reward I s)
  | Cost s => Value (cost I s)
  | BestResponse alpha => Choice (response n I alpha)
  | Supply p => Choice (supply n I p)
  | Demand p => Choice (demand n I p)
  end.

(** The referee ends a game at any other query. *)
Definition is_legal n (q : query) : Prop :=
  match q with
  | Reward s | Cost s => is_set n s
  | BestResponse alpha => is_contract alpha
  | Supply _ | Demand _ => True
  end.

(** An algorithm whose coins are fixed is a decision tree. It returns a contract, or it asks a query
    and goes on in a way that may depend on the answer in any manner, computable or not. *)
Inductive algorithm :=
| Return (alpha : R)
| Ask (q : query) (next : answer -> algorithm).

(** The contract that A returns on the instance I, and the queries that it asks there, in order. *)
Fixpoint contract_of n I (A : algorithm) : R :=
  match A with
  | Return alpha => alpha
  | Ask q next => contract_of n I (next (answer_to n I q))
  end.

Fixpoint queries_of n I (A : algorithm) : list query :=
  match A with
  | Return _ => []
  | Ask q next => q :: queries_of n I (next (answer_to n I q))
  end.

(** * Budgets *)

Definition is_reward q := match q with Reward _ => true | _ => false end.
Definition is_cost q := match q with Cost _ => true | _ => false end.
Definition is_best_response q := match q with BestResponse _ => true | _ => false end.
Definition is_supply q := match q with Supply _ => true | _ => false end.

(** Usually every query is charged but one for a reward. *)
Definition is_charged q := negb (is_reward q).

(** How many queries of a kind A asks on I. *)
Definition count (kind : query -> bool) n I A : nat := length (filter kind (queries_of n I A)).

Definition within_budget (charged : query -> bool) (B : nat) n I A : Prop :=
  (count charged n I A <= B)%nat.

(** * Counting: at most, or at least, m whole numbers have the property P *)

Definition at_most (m : nat) (P : nat -> Prop) : Prop :=
  forall ks, NoDup ks -> Forall P ks -> (length ks <= m)%nat.
Definition at_least (m : nat) (P : nat -> Prop) : Prop :=
  exists ks, NoDup ks /\ Forall P ks /\ (m <= length ks)%nat.
