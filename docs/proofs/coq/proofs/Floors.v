(** The floor for any family, and the duel's certificate. *)

From Coq Require Import Reals List Lia Lra Classical.
From ContractGames Require Import Model claims.Floors proofs.FloorsLemmas.
Open Scope R_scope.

Theorem base_run_holds : base_run.
Proof. exact same_run. Qed.

Theorem floor_for_any_family_holds : floor_for_any_family.
Proof.
  intros n base member among allowed charged succeeds m w B A Limits Rules.
  rewrite <- Nat.sub_add_distr. apply at_least_the_rest; [apply Limits|].
  exact (few_successes_within_budget _ _ _ _ _ _ _ _ _ _ _ Limits Rules).
Qed.

Theorem query_floor_holds : query_floor.
Proof.
  intros n base member among allowed charged succeeds m w B A Limits Rules Always.
  apply (few_successes_within_budget _ _ _ _ _ _ _ _ _ _ _ Limits Rules); [apply Limits|].
  apply Forall_forall. auto.
Qed.

Theorem floor_query_by_query_holds : floor_query_by_query.
Proof.
  intros n base member among reach succeeds w A name Limits.
  rewrite <- Nat.sub_add_distr. apply at_least_the_rest; [apply Limits|apply few_successes, Limits].
Qed.

Theorem duel_certificate_holds : duel_certificate.
Proof.
  intros n base member ks succeeds A E V lost (D & Some & [_ HE] & [DV HV] & [Dlost Hlost]) K.
  assert (Same : forall k, In k ks -> ~ In k E -> contract_of n (member k) A = contract_of n base A).
  { intros k Hk Hidden. apply same_run. rewrite HE in Hidden. tauto. }
  assert (Counterexample : forall k, In k ks -> ~ In k E -> ~ In k V -> In k lost).
  { intros k Hk Hidden. rewrite HV, Hlost, Same by assumption. tauto. }
  split; [|exact Counterexample].
  assert (Low : (length ks <= length (E ++ V ++ lost))%nat).
  { apply NoDup_incl_length; [exact D|]. intros k Hk. rewrite !in_app_iff.
    specialize (Counterexample k Hk). tauto. }
  assert (High : (length V + length lost <= length ks)%nat).
  { destruct (split_list (fun k => In k V) ks D) as (yes & no & [_ Hy] & [_ Hn] & <-).
    apply Nat.add_le_mono; apply NoDup_incl_length; auto; intros k Hk.
    - apply Hy. split; [apply HV|]; exact Hk.
    - apply Hlost in Hk as [Hk Fails]. apply Hn. split; [exact Hk|].
      rewrite HV. intros (_ & Hidden & ?). rewrite Same in Fails; auto. }
  rewrite !app_length in Low. apply le_INR in Low, High. rewrite !plus_INR in *.
  assert (0 < K) by (apply lt_0_INR; destruct ks; [congruence|simpl; lia]).
  assert (0 < / K) by auto with real. assert (K * / K = 1) by (field; lra).
  unfold Rdiv, K, size in *. split; nra.
Qed.
