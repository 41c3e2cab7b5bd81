(** The tower's responses: what they earn, OPT, and that no two windows meet. *)

From Coq Require Import Reals Lia Lra Wf_nat.
From ContractGames Require Import Model claims.Tower proofs.Basics proofs.TowerShape.
Open Scope R_scope.

(** Raising the score of k alone makes k the best, or changes nothing. *)
Lemma best_after_raise n score tiebreak score' tiebreak' k :
  score k < score' k -> (forall t, t <> k -> score' t = score t /\ tiebreak' t = tiebreak t) ->
  best n score' tiebreak' <> k -> best n score' tiebreak' = best n score tiebreak.
Proof.
  intros Hraised Hsame Hother. symmetry. apply best_unique; [apply best_is_set|]. intros t Ht.
  pose proof (best_beats n score' tiebreak' t Ht) as H. unfold beats in *.
  destruct (Hsame _ Hother) as [<- <-]. destruct (Nat.eq_dec t k) as [->|Hne].
  - left. destruct H as [|[]]; lra.
  - now destruct (Hsame _ Hne) as [<- <-].
Qed.

Lemma cost_hidden rho k : cost (tower rho k) k = c k - (INR rho - 1 / 2).
Proof. simpl. now rewrite Nat.eqb_refl. Qed.

Lemma cost_other rho k t : t <> k -> cost (tower rho k) t = c t.
Proof. simpl. now intros ->%Nat.eqb_neq. Qed.

Lemma utility_hidden rho k alpha :
  utility (tower rho k) alpha k = utility base alpha k + (INR rho - 1 / 2).
Proof. unfold utility. rewrite cost_hidden. simpl. lra. Qed.

Lemma utility_other rho k alpha t : t <> k -> utility (tower rho k) alpha t = utility base alpha t.
Proof. intro. unfold utility. now rewrite cost_other. Qed.

Lemma other_response_is_base n rho k alpha :
  (1 <= rho)%nat -> response n (tower rho k) alpha <> k ->
  response n (tower rho k) alpha = response n base alpha.
Proof.
  intros H%discount_positive. apply best_after_raise.
  - rewrite utility_hidden. lra.
  - intros. now rewrite utility_other.
Qed.

(** * The base instance *)

Lemma base_utility alpha t :
  (1 <= t)%nat -> utility base alpha t = (INR t + 1) / 2 - (1 - alpha) * 2 ^ t.
Proof. intro. unfold utility. simpl. rewrite f_nonempty, c_nonempty by easy. lra. Qed.

Lemma base_step alpha t :
  utility base alpha (S t) - utility base alpha t =
  (if t =? 0 then 1 else 1 / 2) * (1 - (1 - alpha) * 2 ^ S t).
Proof.
  destruct t; [unfold utility; simpl; unfold f, c; simpl; lra|].
  rewrite !base_utility, !S_INR by lia. simpl. lra.
Qed.

Lemma base_earns_at_most_1 n alpha : earns n base alpha <= 1.
Proof.
  unfold earns. pose proof (response_is_set n base alpha) as Hset.
  pose proof (response_maximizes n base alpha) as Hbest.
  destruct (response n base alpha) as [|t]; cbn [reward base]; [unfold f; simpl; lra|].
  specialize (Hbest t ltac:(unfold is_set in *; lia)). pose proof (base_step alpha t).
  rewrite f_nonempty by lia. destruct (t =? 0); lra.
Qed.

Lemma base_rises_to alpha t m :
  alpha <= 1 -> (t <= m)%nat -> (1 - alpha) * 2 ^ m <= 1 ->
  utility base alpha t <= utility base alpha m.
Proof.
  intros Halpha. induction 1 as [|m _ IH]; intro Hshare; [lra|].
  pose proof (base_step alpha m). pose proof (pow2_rises m (S m) ltac:(lia)).
  specialize (IH ltac:(nra)). destruct (m =? 0); lra.
Qed.

Lemma base_falls_from alpha m t :
  (m <= t)%nat -> 1 <= (1 - alpha) * 2 ^ S m -> utility base alpha t <= utility base alpha m.
Proof.
  intros H Hshare. induction H as [|t H IH]; [lra|].
  pose proof (base_step alpha t). pose proof (pow2_rises (S m) (S t) ltac:(lia)).
  pose proof (pow2_positive (S m)). assert (0 <= 1 - alpha) by nra.
  assert (1 <= (1 - alpha) * 2 ^ S t) by nra. destruct (t =? 0); lra.
Qed.

Lemma other_response_earns_at_most_1 n rho k alpha :
  (1 <= rho)%nat -> response n (tower rho k) alpha <> k -> earns n (tower rho k) alpha <= 1.
Proof.
  intros. unfold earns. rewrite other_response_is_base by easy. apply base_earns_at_most_1.
Qed.

(** * The window of k *)

Lemma hidden_beats n rho k alpha t :
  response n (tower rho k) alpha = k -> (1 <= k)%nat -> (1 <= t < 2 ^ n)%nat -> t <> k ->
  (1 - alpha) * (2 ^ k - 2 ^ t) <= (INR k - INR t) / 2 + INR rho - 1 / 2.
Proof.
  intros E Hk [? Ht] Hne. pose proof (response_maximizes n (tower rho k) alpha t Ht) as M.
  rewrite E, utility_hidden, utility_other, !base_utility in M by easy. lra.
Qed.

Lemma window_top n rho k alpha :
  response n (tower rho k) alpha = k -> (2 <= k < 2 ^ n)%nat -> (1 - alpha) * 2 ^ k <= 2 * INR rho.
Proof.
  intros E Hk. destruct k as [|t]; [lia|].
  pose proof (hidden_beats _ _ _ _ t E ltac:(lia) ltac:(lia) ltac:(lia)) as H.
  rewrite S_INR in H. cbn [pow] in *. lra.
Qed.

Lemma window_bottom n rho k alpha :
  response n (tower rho k) alpha = k -> (1 <= k /\ 1 <= rho /\ k + 2 * rho < 2 ^ n)%nat ->
  1 / 2 < (1 - alpha) * 2 ^ (k + 2 * rho).
Proof.
  intros E Hk.
  pose proof (hidden_beats _ _ _ _ (k + 2 * rho) E ltac:(lia) ltac:(lia) ltac:(lia)) as H.
  rewrite plus_INR, mult_INR in H. simpl INR in H.
  pose proof (pow2_positive k). pose proof (pow2_rises k (k + 2 * rho) ltac:(lia)).
  assert (0 < 1 - alpha) by nra. nra.
Qed.

Lemma no_later_window n rho k l alpha :
  in_range n rho -> is_candidate n rho k -> is_candidate n rho l ->
  response n (tower rho k) alpha = k -> response n (tower rho l) alpha = l -> ~ (k < l)%nat.
Proof.
  intros Hrange Hk Hl Ek El Hlt.
  pose proof (candidate_bounds _ _ _ Hrange Hk). pose proof (candidate_bounds _ _ _ Hrange Hl).
  assert (Hfar : (S rho + (k + 2 * rho) <= l)%nat).
  { destruct Hk as [_ [i ->]], Hl as [_ [j ->]]. assert (i < j)%nat by nia. nia. }
  apply window_bottom in Ek; [|lia]. apply window_top in El; [|lia].
  apply pow2_rises in Hfar. rewrite pow_add in Hfar. cbn [pow] in Hfar.
  pose proof (double_le_pow2 rho). pose proof (pow2_positive rho).
  pose proof (pow2_positive (k + 2 * rho)). assert (0 < 1 - alpha) by nra. nra.
Qed.

(** * OPT *)

Lemma drop_exists rho : exists j, is_drop rho j.
Proof.
  destruct (dec_inh_nat_subset_has_unique_least_element (fun j => j + 2 * rho < 2 ^ (j + 1))%nat)
    as (j & [Hj Hleast] & _).
  - intro. lia.
  - exists (2 * rho)%nat. rewrite Nat.pow_add_r. pose proof (Nat.pow_gt_lin_r 2 (2 * rho)).
    change (2 ^ 1)%nat with 2%nat. lia.
  - exists j. split; [easy|]. intro i. specialize (Hleast i). lia.
Qed.

Definition optimum (rho j : nat) : R := (INR j / 2 + INR rho - 1 / 2) / (1 - 1 / 2 ^ j).
Definition optimal_contract (rho j k : nat) : R := 1 - optimum rho j / 2 ^ k.

Section Optimum.
  Variables n rho k j : nat.
  Hypotheses (Hrange : in_range n rho) (Hk : is_candidate n rho k) (Hj : is_drop rho j).

  Let Hbounds := candidate_bounds n rho k Hrange Hk.
  Let alpha := optimal_contract rho j k.

  Lemma drop_bounds :
    (1 <= j < k)%nat /\ 2 <= 2 ^ j /\ 2 ^ j <= INR j + 2 * INR rho <= 2 * 2 ^ j - 1.
  Proof.
    destruct Hj as [Habove Hleast]. assert (H1 : (1 <= j)%nat) by (destruct j; simpl in *; lia).
    specialize (Hleast (j - 1)%nat ltac:(lia)). rewrite Nat.sub_add in Hleast by easy.
    assert (Hlow : (2 ^ j <= j + 2 * rho)%nat) by lia.
    apply le_INR in Hlow, Habove. rewrite S_INR in Habove.
    rewrite plus_INR, mult_INR, INR_pow2 in Hlow, Habove. rewrite pow_add in Habove.
    pose proof (pow2_rises 1 j H1). simpl in *. repeat split; try easy; try lra.
    destruct (le_lt_dec k j); [exfalso|easy].
    pose proof (quadruple_le_pow2 j ltac:(lia)). pose proof (le_INR rho j ltac:(lia)). lra.
  Qed.

  Lemma optimum_equation : optimum rho j * (2 ^ j - 1) = (INR j / 2 + INR rho - 1 / 2) * 2 ^ j.
  Proof. destruct drop_bounds as (_ & ? & _). unfold optimum. field. lra. Qed.

  Lemma optimum_bounds : INR rho < optimum rho j /\ 2 ^ j / 2 <= optimum rho j <= 2 ^ j.
  Proof.
    destruct drop_bounds as ([H1%le_INR _] & ? & ? & ?). simpl in H1. pose proof optimum_equation.
    pose proof (discount_positive rho ltac:(lia)).
    repeat split; [apply Rmult_lt_reg_r with (2 ^ j - 1)|apply Rmult_le_reg_r with (2 ^ j - 1)..];
      nra.
  Qed.

  Lemma optimal_share : (1 - alpha) * 2 ^ k = optimum rho j.
  Proof. pose proof (pow2_positive k). unfold alpha, optimal_contract. field. lra. Qed.

  Lemma optimal_contract_is_contract : is_contract alpha.
  Proof.
    destruct drop_bounds as (? & ? & _), optimum_bounds as (_ & ? & ?). pose proof optimal_share.
    pose proof (pow2_rises j k ltac:(lia)). split; nra.
  Qed.

  Let Hsplit : 2 ^ k = 2 ^ (k - j) * 2 ^ j /\ INR k = INR (k - j) + INR j.
  Proof.
    destruct drop_bounds as [? _]. now rewrite <- pow_add, <- plus_INR, Nat.sub_add by lia.
  Qed.

  (** The set k - j is best on the base instance, and the hidden set ties with it. *)
  Lemma optimal_response : response n (tower rho k) alpha = k.
  Proof.
    destruct drop_bounds as (? & ? & _), optimum_bounds as (_ & Hlow & Hhigh).
    destruct Hsplit as [Epow EINR].
    pose proof optimal_share as Hshare. pose proof optimum_equation as Hequation.
    destruct optimal_contract_is_contract as [_ Halpha].
    assert (Hy : 1 / 2 <= (1 - alpha) * 2 ^ (k - j) <= 1) by (rewrite Epow in Hshare; split; nra).
    assert (Htie : utility (tower rho k) alpha k = utility base alpha (k - j)).
    { rewrite utility_hidden, !base_utility by lia. rewrite <- Hshare, Epow in Hequation.
      rewrite Epow, EINR. apply Rmult_eq_reg_r with (2 ^ j); lra. }
    apply best_unique; [apply Hk|]. intros t _. unfold beats.
    destruct (lt_eq_lt_dec t k) as [[Hbelow| ->]|Habove]; [|auto|];
      rewrite (utility_other _ _ _ t) by lia.
    - assert (Hle : utility base alpha t <= utility base alpha (k - j)).
      { destruct (le_lt_dec t (k - j)); [now apply base_rises_to|].
        apply base_falls_from; [lia|simpl; lra]. }
      rewrite Htie. destruct Hle; [auto|]. right. split; [easy|]. left. simpl.
      rewrite (f_nonempty k) by lia. unfold f.
      destruct (t =? 0); [apply pow2_positive|apply Rlt_pow; [lra|easy]].
    - left. rewrite utility_hidden. pose proof (discount_positive rho ltac:(lia)).
      pose proof (base_falls_from alpha k t ltac:(lia) ltac:(simpl; lra)). lra.
  Qed.

  Lemma optimal_contract_earns : earns n (tower rho k) alpha = optimum rho j.
  Proof.
    unfold earns. rewrite optimal_response. simpl. rewrite f_nonempty by lia. apply optimal_share.
  Qed.

  Lemma optimum_is_OPT : is_OPT n (tower rho k) (optimum rho j).
  Proof.
    split; [exists alpha; auto using optimal_contract_is_contract, optimal_contract_earns|].
    intros beta _. destruct drop_bounds as (? & ? & _), Hsplit as [Epow EINR].
    destruct (Nat.eq_dec (response n (tower rho k) beta) k) as [E|E].
    - unfold earns. rewrite E. simpl. rewrite f_nonempty by lia.
      pose proof (hidden_beats _ _ _ _ (k - j) E ltac:(lia) ltac:(lia) ltac:(lia)) as Hbeats.
      apply Rmult_le_reg_r with (2 ^ j - 1); [lra|]. rewrite optimum_equation, Epow in *. nra.
    - apply other_response_earns_at_most_1 in E; [|lia]. destruct optimum_bounds as (_ & ? & _).
      lra.
  Qed.

  Lemma optimum_at_most_double : optimum rho j <= 2 * INR rho.
  Proof. rewrite <- optimal_share. apply (window_top n); [apply optimal_response|lia]. Qed.
End Optimum.
