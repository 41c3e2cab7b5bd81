(** The base's response, and what the agent loses by taking another set (Lemma M3). *)

From Coq Require Import Reals Lia Lra.
From ContractGames Require Import Model proofs.Basics claims.MonotoneFloor.
Open Scope R_scope.

(** * The function phi *)

Lemma exp_monotone x y : x <= y -> exp x <= exp y.
Proof. intros [H| ->]; [left; apply exp_increasing, H|lra]. Qed.

Lemma phi_above_tangent x y : x <> y -> phi x + (y - x) * (exp x - 1) < phi y.
Proof.
  intro H. unfold phi. replace (exp y) with (exp x * exp (y - x)) by (rewrite <- exp_plus; f_equal; lra).
  pose proof (exp_ineq1 (y - x) ltac:(lra)). pose proof (exp_pos x). nra.
Qed.

Lemma phi_nonnegative h : 0 <= phi h.
Proof. unfold phi. pose proof (exp_ineq1_le h). lra. Qed.

Lemma phi_rises x y : 0 <= x < y -> phi x < phi y.
Proof. intro. pose proof (phi_above_tangent x y ltac:(lra)). pose proof (exp_ineq1_le x). nra. Qed.

Lemma phi_monotone x y : 0 <= x <= y -> phi x <= phi y.
Proof. intros [? [| ->]]; [left; apply phi_rises|]; lra. Qed.

Lemma phi_falls x y : y < x <= 0 -> phi x < phi y.
Proof.
  intro. pose proof (phi_above_tangent x y ltac:(lra)).
  pose proof (exp_monotone x 0 ltac:(lra)). rewrite exp_0 in *. nra.
Qed.

Lemma ln_quotient x y : 0 < x -> 0 < y -> ln (x / y) = ln x - ln y.
Proof. intros. unfold Rdiv. rewrite ln_mult, ln_Rinv; auto with real. Qed.

Lemma ln_below_tangent x : 0 < x -> ln x <= x - 1.
Proof. intro. pose proof (exp_ineq1_le (ln x)). rewrite exp_ln in *; lra. Qed.

Definition psi z x := phi (ln (x / z)).

Lemma psi_at_centre z : 0 < z -> psi z z = 0.
Proof. intro. unfold psi, phi. replace (z / z) with 1 by (field; lra). rewrite ln_1, exp_0. lra. Qed.

Lemma psi_convex z x y : 0 < z -> 0 < x -> 0 < y -> psi z y - psi z x <= (y - x) * (/ z - / y).
Proof.
  intros. pose proof (ln_below_tangent (x / y) ltac:(now apply Rdiv_lt_0_compat)).
  unfold psi, phi. rewrite !exp_ln by now apply Rdiv_lt_0_compat. rewrite !ln_quotient in * by auto.
  pose proof (Rinv_r y). lra.
Qed.

(** * The base *)

Lemma is_set_iff n t : is_set n t <-> (t <= last_set n)%nat.
Proof. unfold is_set, last_set. pose proof (power_positive n). lia. Qed.

Lemma successor_le s t : (s < t)%nat -> INR s + 1 <= INR t.
Proof. intro. rewrite <- S_INR. now apply le_INR. Qed.

Lemma base_step t : cost base (S t) = cost base t + 1 - / (INR t + 1).
Proof. cbn -[INR]. rewrite S_INR. lra. Qed.

Lemma loss_step n alpha t : loss n alpha (S t) = loss n alpha t + (1 - alpha) - / (INR t + 1).
Proof. unfold loss, utility. rewrite base_step. cbn -[INR]. rewrite S_INR. lra. Qed.

Lemma loss_nonnegative n alpha t : is_set n t -> 0 <= loss n alpha t.
Proof. intro H. pose proof (response_maximizes n base alpha t H). unfold loss. lra. Qed.

Section Position.
  Variables (n : nat) (alpha : R).
  Hypothesis some_action : (1 <= last_set n)%nat.
  Let N := INR (last_set n).
  Let z := position n alpha.
  Let r := response n base alpha.

  Lemma position_spec : 0 < z <= N /\ 1 - alpha <= / z /\ (z < N -> 1 - alpha = / z).
  Proof.
    assert (1 <= N) by now apply (le_INR 1). assert (0 < / N) by (apply Rinv_0_lt_compat; lra).
    unfold z, position, Rdiv. fold N. rewrite !Rmult_1_l, Rinv_inv. unfold Rmax. destruct Rle_dec.
    - rewrite Rinv_inv. lra.
    - repeat split; try lra; [apply Rinv_0_lt_compat; lra|].
      rewrite <- (Rinv_inv N). apply Rinv_le_contravar; lra.
  Qed.

  Let no_loss : loss n alpha r = 0.
  Proof. unfold loss, r. lra. Qed.

  Lemma response_is_floor : INR r <= z < INR r + 1.
  Proof.
    destruct position_spec as (Hz & Hle & Heq).
    assert (Hr : (r <= last_set n)%nat) by apply is_set_iff, response_is_set.
    pose proof (le_INR _ _ Hr) as HrN. fold N in HrN. split.
    - apply Rnot_lt_le. intro Hlt. destruct r as [|t]; [simpl in Hlt; lra|].
      pose proof (loss_nonnegative n alpha t ltac:(apply is_set_iff; lia)).
      rewrite loss_step in no_loss. rewrite S_INR in *.
      assert (/ (INR t + 1) < / z) by (apply Rinv_lt_contravar; nra). lra.
    - apply Rnot_le_lt. intro Hge. pose proof (pos_INR r).
      assert (Hset : is_set n (S r)) by (apply is_set_iff, INR_lt; fold N; lra).
      assert (/ z <= / (INR r + 1)) by (apply Rinv_le_contravar; lra).
      assert (Htie : loss n alpha (S r) <= 0) by (rewrite loss_step; lra).
      assert (INR (S r) <= INR r)
        by (apply (response_wins_ties n base alpha _ Hset); unfold loss in Htie; lra).
      rewrite S_INR in *. lra.
  Qed.

  Lemma base_earns_at_most_one : earns n base alpha <= 1.
  Proof.
    destruct position_spec as (Hz & Hle & _). pose proof response_is_floor. pose proof (pos_INR r).
    change ((1 - alpha) * INR r <= 1). pose proof (Rinv_r z). pose proof (Rinv_0_lt_compat z). nra.
  Qed.

  Lemma loss_above k : is_set n k -> z < INR k -> psi z (INR k) <= loss n alpha k <= psi z (INR k + 1).
  Proof.
    intros Hset Hk. destruct position_spec as (Hz & _ & Heq). pose proof response_is_floor as Hr.
    apply is_set_iff, le_INR in Hset. fold N in Hset. specialize (Heq ltac:(lra)).
    assert (Hrk : (r < k)%nat) by (apply INR_lt; lra). clear Hset Hk.
    induction Hrk as [|k Hrk IH]; rewrite loss_step, S_INR.
    - pose proof (psi_convex z z (INR r + 1)) as Hlow. rewrite psi_at_centre in Hlow by lra.
      pose proof (psi_convex z (INR r + 1 + 1) (INR r + 1)).
      assert (0 <= psi z (INR r + 1)) by apply phi_nonnegative.
      assert (/ (INR r + 1) <= / z) by (apply Rinv_le_contravar; lra). split; nra.
    - apply successor_le in Hrk. pose proof (psi_convex z (INR k) (INR k + 1)).
      pose proof (psi_convex z (INR k + 1 + 1) (INR k + 1)). lra.
  Qed.

  Lemma loss_below k : INR k + 1 <= z -> psi z (INR k + 1) <= loss n alpha k.
  Proof.
    intro Hk. destruct position_spec as (Hz & Hle & _). pose proof response_is_floor as Hr.
    assert (Hkr : (k < r)%nat) by (apply INR_lt; lra). clear Hk.
    assert (exists d, r = (S k + d)%nat) as [d Hd] by (exists (r - S k)%nat; lia). clear Hkr.
    revert k Hd. induction d as [|d IH]; intros k Hd; pose proof (pos_INR k).
    - rewrite Hd, Nat.add_0_r in no_loss, Hr. rewrite loss_step in no_loss. rewrite S_INR in Hr.
      pose proof (psi_convex z z (INR k + 1)) as Hlow. rewrite psi_at_centre in Hlow by lra.
      assert (/ z <= / (INR k + 1)) by (apply Rinv_le_contravar; lra). nra.
    - specialize (IH (S k) ltac:(lia)). rewrite loss_step, S_INR in IH.
      pose proof (psi_convex z (INR k + 1 + 1) (INR k + 1)). lra.
  Qed.
End Position.
