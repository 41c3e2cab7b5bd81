(** What cheaper sets do (Lemmas M4 and M5). *)

From Coq Require Import Reals Lia Lra.
From ContractGames Require Import Model proofs.Basics claims.MonotoneFloor.
From ContractGames Require Import proofs.MonotoneFloorLoss proofs.MonotoneFloorNumbers.
Open Scope R_scope.

Lemma cheaper_cost a b D t :
  (a <= t <= b)%nat /\ cost (cheaper a b D) t = cost base t - D \/
  ~ (a <= t <= b)%nat /\ cost (cheaper a b D) t = cost base t.
Proof.
  cbn. destruct (Nat.leb_spec a t), (Nat.leb_spec t b); [left|right..]; (split; [lia|simpl; lra]).
Qed.

Lemma subset_le s t : subset s t -> (s <= t)%nat.
Proof.
  intro H. rewrite <- H. apply Nat.ldiff_le, Nat.bits_inj_0. intro i. unfold intersection.
  rewrite Nat.ldiff_spec, Nat.land_spec. now destruct (Nat.testbit s i), (Nat.testbit t i).
Qed.

Lemma rising_cost n (c : nat -> R) :
  c 0%nat = 0 -> (forall t, c t <= c (S t)) -> normalized c /\ nonnegative n c /\ monotone n c.
Proof.
  intros Hzero Hstep. assert (H : forall s t, (s <= t)%nat -> c s <= c t).
  { induction 1 as [|t]; [|specialize (Hstep t)]; lra. }
  repeat split; [exact Hzero| |].
  - intros s _. rewrite <- Hzero. apply H. lia.
  - intros s t _ _ Hsubset. apply H, subset_le, Hsubset.
Qed.

Lemma ln_above h x z : 0 < z -> z * exp h < x -> h < ln (x / z).
Proof.
  intros. pose proof (exp_pos h). rewrite ln_quotient by nra.
  pose proof (ln_increasing (z * exp h) x ltac:(nra) ltac:(lra)) as Hln.
  rewrite ln_mult, ln_exp in Hln; lra.
Qed.

Section Cheaper.
  Variables (n : nat) (epsilon : R) (t0 : nat) (M : R).
  Hypothesis Hadmissible : admissible n epsilon t0 M.
  Let Lam := Lambda epsilon t0.
  Let D := discount epsilon t0.

  Lemma some_action : (1 <= last_set n)%nat.
  Proof. destruct Hadmissible as (_ & ? & _). lia. Qed.

  Lemma theta_bounds : 4 <= INR t0 /\ 0 < theta t0 <= 1 / 4 /\ INR t0 * theta t0 = 1.
  Proof.
    destruct Hadmissible as (_ & [H _] & _). apply le_INR in H. simpl in H.
    assert (INR t0 * theta t0 = 1) by (unfold theta; field; lra). repeat split; nra.
  Qed.

  Lemma next_is_close x : INR t0 <= x -> x + 1 < x * exp (theta t0).
  Proof. intro. pose proof theta_bounds. pose proof (exp_ineq1 (theta t0) ltac:(lra)). nra. Qed.

  Let exp_Lambda : exp Lam * (1 - epsilon) = exp (theta t0).
  Proof.
    destruct Hadmissible as (? & _). rewrite <- (exp_ln (1 - epsilon)), <- exp_plus by lra.
    f_equal. unfold Lam, Lambda. lra.
  Qed.

  Lemma Lambda_positive : 0 < Lam.
  Proof.
    destruct Hadmissible as (? & _). pose proof theta_bounds.
    pose proof (ln_below_tangent (1 - epsilon)). unfold Lam, Lambda. lra.
  Qed.

  Let Lambda_small : Lam <= 19 / 20.
  Proof.
    destruct Hadmissible as (? & _). pose proof theta_bounds.
    assert (- (7 / 10) <= ln (1 - epsilon)) by (apply ln_at_least; [lra|]; compute_taylor).
    unfold Lam, Lambda. lra.
  Qed.

  Let discount_small : 0 <= D <= 3 / 4.
  Proof.
    split; [apply phi_nonnegative|]. pose proof Lambda_positive.
    apply (phi_at_most Lam (19 / 20)); [lra..|compute_taylor].
  Qed.

  Definition far z k := z * exp Lam < INR k \/ (INR k + 1) * exp M < z.

  Lemma far_loses alpha k : is_set n k -> far (position n alpha) k -> D < loss n alpha k.
  Proof.
    intros Hset Hfar. destruct (position_spec n alpha some_action) as ([Hz _] & _).
    destruct Hadmissible as (_ & _ & HM & HD). fold Lam in HM. fold D in HD.
    pose proof Lambda_positive. pose proof (pos_INR k). destruct Hfar as [Hfar|Hfar].
    - pose proof (exp_ineq1_le Lam).
      eapply Rlt_le_trans; [|apply (loss_above n alpha some_action k Hset); nra].
      apply phi_rises. split; [fold Lam; lra|now apply ln_above].
    - pose proof (exp_ineq1_le M).
      eapply Rlt_le_trans; [|apply (loss_below n alpha some_action k); nra].
      eapply Rle_lt_trans; [exact HD|]. apply phi_falls.
      apply ln_above in Hfar; [|lra]. rewrite ln_quotient in * by lra. lra.
  Qed.

  Variables a b : nat.
  Let I := cheaper a b D.

  (** Lemma M4. *)
  Lemma same_response alpha :
    (a <= response n base alpha <= b)%nat \/ (forall k, (a <= k <= b)%nat -> far (position n alpha) k) ->
    response n I alpha = response n base alpha.
  Proof.
    intro H. apply best_unique; [apply response_is_set|]. intros t Ht.
    pose proof (best_beats n (utility base alpha) (reward base) t Ht) as Hbeats.
    pose proof (far_loses alpha t Ht) as Hloses. fold (response n base alpha) in Hbeats.
    unfold beats, loss, utility in *. set (r := response n base alpha) in *.
    change (reward I) with (reward base). unfold I.
    destruct (cheaper_cost a b D r) as [[Hr ->]|[Hr ->]], (cheaper_cost a b D t) as [[Hin ->]|[_ ->]].
    3: { destruct H as [|H]; [contradiction|]. specialize (Hloses (H t Hin)). left. lra. }
    2: destruct discount_small as [[|<-] _]; [left; destruct Hbeats as [|[]]; lra|].
    all: destruct Hbeats as [|[]]; [left; lra|right; split; [lra|assumption]].
  Qed.

  Hypothesis Hinterval : (t0 <= a /\ a <= b /\ b <= last_set n)%nat.

  (** Lemma M5, in two halves. *)
  Lemma cheaper_is_monotone : normalized (cost I) /\ nonnegative n (cost I) /\ monotone n (cost I).
  Proof.
    destruct Hadmissible as (_ & Ht0 & _). unfold I. apply rising_cost.
    - destruct (cheaper_cost a b D 0) as [[]|[_ ->]]; [lia|simpl; lra].
    - intro t. pose proof (pos_INR t). pose proof (base_step t).
      assert (/ (INR t + 1) <= / 1) by (apply Rinv_le_contravar; lra).
      destruct (cheaper_cost a b D t) as [[_ ->]|[_ ->]], (cheaper_cost a b D (S t)) as [[? ->]|[_ ->]];
        try lra.
      assert (INR 3 <= INR t) by (apply le_INR; lia).
      assert (/ (INR t + 1) <= / 4) by (apply Rinv_le_contravar; simpl in *; lra). lra.
  Qed.

  Lemma cheaper_earns_more : exists alpha, is_contract alpha /\ earns n I alpha > 1 / (1 - epsilon).
  Proof.
    destruct Hadmissible as (Hepsilon & _). destruct theta_bounds as (Ht0 & _).
    assert (Ha : INR t0 <= INR a <= INR (last_set n)) by (split; apply le_INR; lia).
    assert (Hset : is_set n a) by (apply is_set_iff; lia).
    pose proof (next_is_close (INR a) ltac:(lra)) as Hclose. rewrite <- exp_Lambda in Hclose.
    assert (0 < exp Lam < 3)
      by (split; [apply exp_pos|unfold D, discount, phi in *; fold Lam in discount_small; lra]).
    set (z := (INR a + 1) / exp Lam). assert (Hz : z * exp Lam = INR a + 1) by (unfold z; field; lra).
    assert (1 < z) by nra. assert (z < INR a * (1 - epsilon)) by nra. assert (z < INR a) by nra.
    pose proof (Rinv_r z ltac:(lra)). set (alpha := 1 - / z).
    assert (Hposition : position n alpha = z).
    { unfold position, alpha, Rdiv. rewrite Rmax_left; [field; lra|].
      pose proof (Rinv_le_contravar z (INR (last_set n))). lra. }
    assert (Hloss : loss n alpha a <= D).
    { destruct (loss_above n alpha some_action a Hset) as [_ Hloss]; [lra|].
      rewrite Hposition, <- Hz in Hloss. unfold psi in Hloss.
      replace (z * exp Lam / z) with (exp Lam) in Hloss by (field; lra). now rewrite ln_exp in Hloss. }
    assert (INR a <= INR (response n I alpha)).
    { destruct (le_lt_dec a (response n I alpha)); [now apply le_INR|].
      apply (response_wins_ties n I alpha a Hset).
      pose proof (loss_nonnegative n alpha _ (response_is_set n I alpha)).
      set (t := response n I alpha) in *. unfold loss, utility in *. change (reward I) with (reward base).
      unfold I. destruct (cheaper_cost a b D t) as [[]|[_ ->]], (cheaper_cost a b D a) as [[_ ->]|[]];
        lia || lra. }
    exists alpha. split; [unfold is_contract, alpha; nra|].
    apply (Rmult_lt_reg_r (z * (1 - epsilon))); [nra|]. unfold earns. cbn [reward I cheaper with_cost].
    set (t := INR (response n I alpha)) in *. unfold alpha. field_simplify; nra.
  Qed.
End Cheaper.
