(** Rational bounds on exp, ln and phi, from the alternating series of exp (- x). *)

From Coq Require Import Reals Lia Lra.
From ContractGames Require Import claims.MonotoneFloor proofs.MonotoneFloorLoss.
Open Scope R_scope.

Fixpoint term x k := match k with O => 1 | S j => term x j * x / IZR (Z.of_nat k) end.
Definition under x := sum_f_R0 (tg_alt (term x)) 11.
Definition over x := sum_f_R0 (tg_alt (term x)) 10.

Ltac compute_taylor :=
  cbv [under over sum_f_R0 tg_alt term Z.of_nat Pos.of_succ_nat Pos.succ]; lra.

Lemma term_eq x k : term x k = x ^ k / INR (fact k).
Proof.
  induction k; [simpl; lra|]. cbn [term pow].
  rewrite IHk, <- INR_IZR_INZ, fact_simpl, mult_INR. field. split; [apply INR_fact_neq_0|now apply not_0_INR].
Qed.

Lemma exp_between x : 0 <= x <= 1 -> under x <= exp (- x) <= over x.
Proof.
  intro Hx. apply (alternated_series_ineq (term x) (exp (- x)) 5).
  - intro k. cbn [term]. rewrite <- INR_IZR_INZ, S_INR. pose proof (pos_INR k).
    assert (0 <= term x k).
    { rewrite term_eq. apply Rle_mult_inv_pos; [apply pow_le; lra|apply INR_fact_lt_0]. }
    apply (Rmult_le_reg_r (INR k + 1)); [lra|]. field_simplify; nra.
  - apply (Un_cv_ext (fun k => x ^ k / INR (fact k))); [intro; now rewrite term_eq|apply cv_speed_pow_fact].
  - apply (Un_cv_ext (E1 (- x))); [|apply E1_cvg]. intro m. apply sum_eq. intros k _.
    unfold tg_alt. rewrite term_eq. replace (- x) with (-1 * x) by lra. rewrite Rpow_mult_distr. lra.
Qed.

Lemma ln_at_least x y : 0 <= x <= 1 -> over x <= y -> - x <= ln y.
Proof.
  intros Hx Hy. apply exp_between in Hx. pose proof (exp_pos (- x)).
  apply Rnot_lt_le. intros Hlt%exp_increasing. rewrite exp_ln in Hlt; lra.
Qed.

Lemma phi_at_most h x y : 0 <= h <= x -> x <= 1 -> 0 <= y -> 1 <= (1 + x + y) * under x -> phi h <= y.
Proof.
  intros Hh ? ? ?. apply (Rle_trans _ _ _ (phi_monotone h x Hh)). unfold phi.
  pose proof (exp_between x ltac:(lra)). pose proof (exp_pos (- x)).
  assert (exp x * exp (- x) = 1) by now rewrite <- exp_plus, Rplus_opp_r, exp_0.
  assert (1 <= (1 + x + y) * exp (- x)) by nra. nra.
Qed.

Lemma ln_2_at_least : 0.69314717 <= ln 2.
Proof.
  assert (under 0.69314717 <= exp (- (0.69314717))) by (apply exp_between; lra).
  assert (/ 2 < under 0.69314717) by compute_taylor.
  pose proof (ln_increasing (/ 2) (exp (- (0.69314717))) ltac:(lra) ltac:(lra)) as Hln.
  rewrite ln_Rinv, ln_exp in Hln; lra.
Qed.
