(** What the tower's queries expose, its floor, and the scan that meets the floor. *)

From Coq Require Import Reals List Lia Lra Classical.
From ContractGames Require Import Model claims.Floors claims.Tower proofs.Basics.
From ContractGames Require Import proofs.FloorsLemmas.
From ContractGames Require Import proofs.TowerShape proofs.TowerResponses proofs.TowerSupply.
Import ListNotations.
Open Scope R_scope.

(** * Exposure *)

Theorem tower_windows_are_disjoint_holds : tower_windows_are_disjoint.
Proof.
  intros n rho alpha Hrange. apply at_most_one. intros k l [Hk Ek] [Hl El].
  pose proof (no_later_window _ _ _ _ _ Hrange Hk Hl Ek El).
  pose proof (no_later_window _ _ _ _ _ Hrange Hl Hk El Ek). lia.
Qed.

Lemma supply_exposes_only_near n rho k p :
  (1 <= rho)%nat -> exposes n base (tower rho k) (Supply p) -> is_near n rho p k.
Proof.
  intros Hrho%discount_positive Hexposed.
  destruct (Nat.eq_dec (supply n (tower rho k) p) k) as [E|E].
  - intros t Ht. destruct (Nat.eq_dec t k) as [->|Hne]; [lra|].
    pose proof (best_beats n (fun s => price n p s - cost (tower rho k) s) (cost (tower rho k))
      t Ht) as H.
    fold (supply n (tower rho k) p) in H. unfold beats in H.
    rewrite E, cost_hidden, cost_other in H by easy. destruct H as [|[]]; lra.
  - destruct Hexposed. cbn [answer_to]. f_equal. revert E. apply best_after_raise.
    + rewrite cost_hidden. simpl. lra.
    + intros. now rewrite cost_other.
Qed.

Lemma exposure n rho q :
  in_range n rho ->
  at_most (if is_paid q then if is_supply q then n else 1 else 0)
    (fun k => is_candidate n rho k /\ exposes n base (tower rho k) q).
Proof.
  intro Hrange. assert (Hrho : (1 <= rho)%nat) by apply Hrange.
  destruct q as [s|s|alpha|p|p]; simpl.
  - apply at_most_none. now intros k [_ []].
  - assert (Hown : forall k, exposes n base (tower rho k) (Cost s) -> s = k).
    { intros k H. apply NNPP. intro. apply H. cbn [answer_to]. now rewrite cost_other. }
    apply at_most_one. now intros k l [_ <-%Hown] [_ <-%Hown].
  - eapply at_most_weaken; [|apply (tower_windows_are_disjoint_holds n rho alpha Hrange)].
    intros k [Hk H]. split; [easy|]. apply NNPP. intro. apply H. cbn [answer_to].
    now rewrite other_response_is_base.
  - eapply at_most_weaken; [|apply (few_are_near n rho p Hrange)].
    intros k [[Hset [j E]] H]. split; [split; [lia|easy]|now apply supply_exposes_only_near].
  - apply at_most_none. now intros k [_ []].
Qed.

(** * The rules need only be kept on the members

    The floor for any family asks that the base run keeps them. So stop A where it breaks one. *)

Fixpoint stopped (banned : query -> bool) (B : nat) (A : algorithm) : algorithm :=
  match A with
  | Return alpha => Return alpha
  | Ask q next =>
      if banned q || is_paid q && (B =? 0) then Return 0
      else Ask q (fun a => stopped banned (if is_paid q then B - 1 else B) (next a))
  end%bool.

Lemma stopped_keeps_rules n I banned A :
  forall B, keeps_rules n I (fun q => banned q = false) is_paid B (stopped banned B A).
Proof.
  unfold keeps_rules, within_budget, count. induction A as [|q next IH]; intro B; simpl.
  - split; [constructor|lia].
  - destruct (_ || _)%bool eqn:E; simpl; [split; [constructor|lia]|].
    apply Bool.orb_false_elim in E as [Hallowed Hleft].
    destruct (IH (answer_to n I q) (if is_paid q then B - 1 else B)%nat). split; [now constructor|].
    destruct (is_paid q); simpl in *; [apply Nat.eqb_neq in Hleft|]; lia.
Qed.

Lemma stopped_agrees n I banned A :
  forall B, count banned n I A = 0%nat -> within_budget is_paid B n I A ->
  contract_of n I (stopped banned B A) = contract_of n I A.
Proof.
  unfold within_budget, count. induction A as [|q next IH]; intro B; simpl; [easy|].
  destruct (banned q), (is_paid q), B; simpl; intros; try lia; apply IH; lia.
Qed.

(** * The floor *)

Section Floor.
  Variables (n rho : nat) (epsilon : R).
  Hypothesis Hrange : in_range n rho.
  Hypothesis Haccuracy :
    forall k opt, is_candidate n rho k -> is_OPT n (tower rho k) opt -> 1 < (1 - epsilon) * opt.

  Lemma contract_wins_once alpha :
    at_most 1 (fun k => is_candidate n rho k /\ wins n (tower rho k) epsilon alpha).
  Proof.
    eapply at_most_weaken; [|apply (tower_windows_are_disjoint_holds n rho alpha Hrange)].
    intros k (Hk & _ & opt & Hopt & Hearns). split; [easy|]. apply NNPP.
    intros H%other_response_earns_at_most_1; [|apply Hrange].
    specialize (Haccuracy k opt Hk Hopt). lra.
  Qed.

  Lemma floor_without banned m B A :
    (forall q, banned q = false -> (if is_supply q then n else 1) <= m)%nat ->
    at_most (m * B + 1) (fun k => is_candidate n rho k /\ wins_within n rho epsilon B A k /\
                                  count banned n (tower rho k) A = 0%nat).
  Proof.
    intro Hm. pose proof (first_candidates_are_candidates n rho _ Hrange (le_n _)) as Hlisted.
    rewrite Forall_forall in Hlisted.
    eapply at_most_weaken; [|apply (few_successes_within_budget n base (tower rho)
      (first_candidates n rho (K n rho)) (fun q => banned q = false) is_paid
      (fun k => wins n (tower rho k) epsilon) m 1 B (stopped banned B A)), stopped_keeps_rules].
    - intros k (Hk & [] & ?). split; [now apply candidate_is_listed|now rewrite stopped_agrees].
    - split; [apply first_candidates_differ|split].
      + intros q Hq%Hm ks D F. etransitivity; [apply (exposure n rho q Hrange ks D)|].
        * eapply Forall_impl; [|exact F]. intros k []. auto.
        * now destruct (is_paid q).
      + intro alpha. eapply at_most_weaken; [|apply (contract_wins_once alpha)]. intros k []. auto.
  Qed.
End Floor.

Theorem tower_floor_at_any_accuracy_holds : tower_floor_at_any_accuracy.
Proof.
  intros n rho epsilon B A Hrange Haccuracy. split.
  - rewrite <- (Nat.mul_1_l B) at 1. apply floor_without; auto. now intros q ->.
  - eapply at_most_weaken;
      [|apply (floor_without n rho epsilon Hrange Haccuracy (fun _ => false) n B A)].
    + intros k []. do 2 (split; [easy|]). unfold count.
      now induction (queries_of n (tower rho k) A).
    + intros q _. destruct Hrange, (is_supply q); lia.
Qed.

(** * The scan *)

(** Ask for the cost of each set in [tested], and bet on one more. *)
Fixpoint scan (contract : nat -> R) (bet : nat) (tested : list nat) : algorithm :=
  match tested with
  | [] => Return (contract bet)
  | k :: rest =>
      Ask (Cost k) (fun a => match a with
                             | Value v => if Rlt_dec v (c k) then Return (contract k)
                                          else scan contract bet rest
                             | Choice _ => Return 0
                             end)
  end.

Lemma scan_finds n rho contract bet tested k :
  (1 <= rho)%nat -> In k (bet :: tested) ->
  let A := scan contract bet tested in
  contract_of n (tower rho k) A = contract k /\
  within_budget is_paid (length tested) n (tower rho k) A /\ asks_only_costs n rho k A.
Proof.
  intros Hrho%discount_positive. unfold within_budget, asks_only_costs, count.
  induction tested as [|l rest IH]; [intros [->|[]]; simpl; auto|]. intro Hk.
  cbn [scan contract_of queries_of answer_to]. destruct (Nat.eq_dec l k) as [->|Hne].
  - rewrite cost_hidden. destruct Rlt_dec; [|lra]. simpl. repeat split; auto; lia.
  - rewrite cost_other by easy. destruct Rlt_dec; [lra|]. simpl in *.
    destruct IH as (? & ? & ?); [tauto|]. repeat split; auto; lia.
Qed.

Lemma costs_are_no_supply n rho k A : asks_only_costs n rho k A -> has_no_supply n rho k A.
Proof. unfold asks_only_costs, has_no_supply, count. now induction 1 as [|[]]. Qed.

Lemma scan_wins n rho B :
  in_range n rho ->
  exists A, forall epsilon k, 0 <= epsilon -> is_candidate n rho k ->
  In k (first_candidates n rho (S B)) -> wins_within n rho epsilon B A k /\ asks_only_costs n rho k A.
Proof.
  intro Hrange. destruct (drop_exists rho) as [j Hj].
  pose proof (first_candidates_length n rho (S B)) as Hlength.
  destruct (first_candidates n rho (S B)) as [|bet tested]; [easy|]. injection Hlength as <-.
  exists (scan (optimal_contract rho j) bet tested). intros epsilon k Hepsilon Hk Hlisted.
  destruct (scan_finds n rho (optimal_contract rho j) bet tested k) as (E & ? & ?);
    [apply Hrange|easy|].
  split; [split|]; auto. rewrite E. split; [now apply (optimal_contract_is_contract n)|].
  exists (optimum rho j). split; [now apply optimum_is_OPT|].
  rewrite optimal_contract_earns by easy.
  destruct (optimum_bounds n rho k j Hrange Hk Hj) as [? _]. pose proof (pos_INR rho). nra.
Qed.
