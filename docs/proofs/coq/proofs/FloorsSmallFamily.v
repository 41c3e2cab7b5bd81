(** The small family meets the hypotheses of every claim on floors. *)

From Coq Require Import Reals List Lia Lra.
From ContractGames Require Import Model claims.Floors proofs.Basics proofs.FloorsLemmas.
Import ListNotations.
Open Scope R_scope.

Lemma small_response I alpha :
  reward I = reward small_base ->
  let s := response 2 I alpha in
  let step t := cost I (S t) - cost I t in
  s = 0%nat /\ 20 * alpha < step 0%nat \/
  s = 1%nat /\ step 0%nat <= 20 * alpha < step 1%nat \/
  s = 2%nat /\ step 1%nat <= 20 * alpha /\ 40 * alpha < step 2%nat \/
  s = 3%nat /\ step 2%nat <= 40 * alpha.
Proof.
  intros Hf s step. pose proof (response_is_set 2 I alpha) as Hs.
  pose proof (response_maximizes 2 I alpha (pred s)) as Below.
  pose proof (response_wins_ties 2 I alpha (S s)) as Above.
  fold s in Hs, Below, Above. unfold step, is_set, utility in *. rewrite Hf in *.
  specialize (Below ltac:(lia)).
  destruct s as [|[|[|[|]]]]; simpl in *; [left|right; left|do 2 right; left|do 3 right|lia];
    try specialize (Above ltac:(lia)); (split; [reflexivity|lra]).
Qed.

(** One goal for each set that can be the response. *)
Ltac respond :=
  match goal with |- context [response 2 ?I ?alpha] =>
    destruct (small_response I alpha eq_refl) as [[-> H]|[[-> H]|[[-> H]|[-> H]]]];
    simpl in H; revert H
  end.

Ltac each_candidate H := destruct H as [<-|[<-|[<-|[]]]].

Definition optimal_contract k := nth k [0; 9 / 20; 14 / 20; 17 / 20] 0.
Definition optimum k := nth k [0; 11; 12; 12] 0.

Lemma optimum_is_earned k :
  In k small_candidates ->
  is_contract (optimal_contract k) /\ earns 2 (small_member k) (optimal_contract k) = optimum k.
Proof.
  intro Hk. unfold earns, is_contract, optimal_contract, optimum.
  each_candidate Hk; respond; simpl; lra.
Qed.

Lemma small_OPT k : In k small_candidates -> is_OPT 2 (small_member k) (optimum k).
Proof.
  intro Hk. split; [eexists; apply optimum_is_earned, Hk|]. intros alpha _. unfold earns, optimum.
  each_candidate Hk; respond; simpl; lra.
Qed.

Lemma optimal_contract_wins k : In k small_candidates -> small_wins k (optimal_contract k).
Proof.
  intro Hk. destruct (optimum_is_earned k Hk) as [? E]. split; [assumption|].
  exists (optimum k). split; [apply small_OPT, Hk|]. rewrite E. unfold optimum.
  each_candidate Hk; simpl; lra.
Qed.

Lemma only_close_contracts_win k alpha :
  In k small_candidates -> small_wins k alpha ->
  optimal_contract k <= alpha <= optimal_contract k + 1 / 20.
Proof.
  intros Hk (_ & opt & Hopt & Hwin). rewrite (OPT_unique _ _ _ _ Hopt (small_OPT k Hk)) in Hwin.
  revert Hwin. unfold earns, optimum, optimal_contract.
  each_candidate Hk; respond; simpl; lra.
Qed.

Lemma one_win alpha : at_most 1 (fun k => In k small_candidates /\ small_wins k alpha).
Proof.
  apply at_most_one. intros j k [Hj Wj] [Hk Wk].
  apply only_close_contracts_win in Wj, Wk; auto. unfold optimal_contract in *.
  each_candidate Hj; each_candidate Hk; simpl in *; auto; exfalso; lra.
Qed.

Lemma cost_exposes s k : exposes 2 small_base (small_member k) (Cost s) <-> s = k.
Proof.
  unfold exposes, answer_to. cbn [cost small_member]. generalize (cost small_base s). intro c.
  destruct (Nat.eqb_spec s k); split; try tauto.
  - intros _ [= E]. lra.
  - intros []. f_equal. lra.
Qed.

(** Candidate k changes the response just below the range of the set k, and just above it. *)
Definition window k alpha : Prop :=
  match k with
  | 1%nat => 9 <= 20 * alpha < 10 \/ 15 <= 20 * alpha < 16
  | 2%nat => 14 <= 20 * alpha < 15 \/ 35 <= 40 * alpha < 36
  | _ => 34 <= 40 * alpha < 35
  end.

Lemma response_exposes alpha k :
  In k small_candidates -> exposes 2 small_base (small_member k) (BestResponse alpha) -> window k alpha.
Proof.
  intro Hk. unfold exposes, answer_to, window. each_candidate Hk; respond; respond;
    intros ? ? Differs; try (now destruct Differs); lra.
Qed.

Lemma small_exposure q :
  is_plain q ->
  exposes_at_most 2 small_base small_member small_candidates (if is_charged q then 1 else 0)%nat q.
Proof.
  destruct q; intros [].
  - apply at_most_none. intros k [_ []]. reflexivity.
  - apply at_most_one. intros j k [_ Hj] [_ Hk]. apply cost_exposes in Hj, Hk. congruence.
  - apply at_most_one. intros j k [Hj Ej] [Hk Ek]. apply response_exposes in Ej, Ek; auto.
    each_candidate Hj; each_candidate Hk; simpl in *; auto; exfalso; lra.
Qed.

Ltac distinct := repeat constructor; simpl; lia.

Lemma small_limits :
  has_limits 2 small_base small_member small_candidates is_plain is_charged small_wins 1 1.
Proof. split; [distinct|split; [exact small_exposure|exact one_win]]. Qed.

(** Follow an algorithm through its comparisons of costs. *)
Ltac run := simpl; repeat (destruct Rlt_dec; try (exfalso; lra); simpl).

Lemma try_one_queries : queries_of 2 small_base try_one = [Cost 1].
Proof. run. reflexivity. Qed.

Lemma try_one_exposes k : is_exposed 2 small_base (small_member k) try_one <-> k = 1%nat.
Proof.
  unfold is_exposed. rewrite try_one_queries. split.
  - intros (q & [<-|[]] & H). apply cost_exposes in H. auto.
  - intros ->. exists (Cost 1). rewrite cost_exposes. simpl. auto.
Qed.

Theorem base_run_is_not_empty_holds : base_run_is_not_empty.
Proof. split; [rewrite try_one_exposes; lia|exact try_one_queries]. Qed.

Theorem floor_for_any_family_is_not_empty_holds : floor_for_any_family_is_not_empty.
Proof.
  split; [exact small_limits|]. unfold keeps_rules, within_budget, count.
  rewrite try_one_queries. repeat constructor.
Qed.

Theorem query_floor_is_not_empty_holds : query_floor_is_not_empty.
Proof.
  split; [exact small_limits|split].
  - unfold keeps_rules, within_budget, count. run. repeat constructor.
  - intros k Hk. pose proof (optimal_contract_wins k Hk). each_candidate Hk; run; assumption.
Qed.

Theorem floor_query_by_query_is_not_empty_holds : floor_query_by_query_is_not_empty.
Proof.
  split; [distinct|split].
  - rewrite try_one_queries. intros q [<-|[]]. exact (small_exposure (Cost 1) I).
  - intros alpha named. apply (at_most_weaken _ _ _) with (2 := one_win alpha). tauto.
Qed.

Theorem duel_certificate_is_not_empty_holds : duel_certificate_is_not_empty.
Proof.
  assert (Win1 : small_wins 1 (9 / 20)) by (apply (optimal_contract_wins 1); simpl; auto).
  assert (Win3 : small_wins 3 (17 / 20)) by (apply (optimal_contract_wins 3); simpl; auto).
  assert (Loss2 : ~ small_wins 2 (17 / 20)).
  { intro H. apply only_close_contracts_win in H; [|simpl; auto].
    unfold optimal_contract in H. simpl in H. lra. }
  split; [distinct|]. split; [discriminate|]. split; [|split]; (split; [distinct|intro k]).
  - rewrite try_one_exposes. simpl. lia.
  - run. split; [intros [<-|[]]; intuition lia|]. intros [Hk ?]. each_candidate Hk; tauto.
  - split; [intros [<-|[]]; run; auto|]. intros [Hk H]. revert H. each_candidate Hk; run; tauto.
Qed.
