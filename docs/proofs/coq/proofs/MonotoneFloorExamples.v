(** The page's table, and an algorithm that the floor speaks of. *)

From Coq Require Import Reals List Lia Lra.
From ContractGames Require Import Model proofs.Basics claims.MonotoneFloor.
From ContractGames Require Import proofs.MonotoneFloorLoss proofs.MonotoneFloorNumbers.
From ContractGames Require Import proofs.MonotoneFloorCheaper proofs.MonotoneFloor.
From ContractGames Require Import claims.RewardWalk proofs.RewardWalk.
Open Scope R_scope.

(** * The table *)

(** Rational conditions for t₀ = 2^p, where l is a bound on − ln(1 − ε). *)
Lemma certified n p epsilon l M bound :
  (2 <= p < n)%nat ->
  (let th := 1 / 2 ^ p in
   0 < epsilon <= 1 / 2 /\ 0 <= l /\ th + l <= M <= 1 /\ over l <= 1 - epsilon /\
   0 <= under M - 1 + M /\ 1 <= (th + l + under M + M) * under (th + l) /\
   bound * (M + th) < IZR (Z.of_nat n - Z.of_nat p) * 0.69314717 - 1 / (2 ^ n - 1)) ->
  admissible n epsilon (2 ^ p) M /\ bound < span n (2 ^ p) M.
Proof.
  intros Hp (Hepsilon & Hl & HM & Hln & Hphi & Hdiscount & Hbound).
  assert (Ht0 : (4 <= 2 ^ p < last_set n)%nat).
  { pose proof (Nat.pow_le_mono_r 2 2 p). pose proof (Nat.pow_le_mono_r 2 (S p) n).
    unfold last_set. simpl in *. lia. }
  assert (Hpower : forall k, INR (2 ^ k) = 2 ^ k) by (intro; now rewrite pow_INR).
  assert (0 < 2 ^ p) by (apply pow_lt; lra). assert (0 < 1 / 2 ^ p) by (apply Rdiv_lt_0_compat; lra).
  unfold admissible, span, discount, Lambda, theta. rewrite Hpower. split.
  - apply ln_at_least in Hln; [|lra]. pose proof (ln_below_tangent (1 - epsilon)).
    repeat split; try tauto; [lra|]. pose proof (exp_between M ltac:(lra)).
    apply (Rle_trans _ (under M - 1 + M)); [|unfold phi; lra]. apply (phi_at_most _ (1 / 2 ^ p + l)); lra.
  - unfold last_set. rewrite minus_INR, Hpower by apply power_positive. simpl INR.
    assert (1 < 2 ^ n) by (apply Rlt_pow_R1; [lra|lia]).
    pose proof (ln_below_tangent (2 ^ n / (2 ^ n - 1)) ltac:(apply Rdiv_lt_0_compat; lra)) as Hnear.
    replace (2 ^ n / (2 ^ n - 1) - 1) with (1 / (2 ^ n - 1)) in Hnear by (field; lra).
    rewrite ln_quotient, ln_pow in * by lra. rewrite minus_IZR, <- !INR_IZR_INZ in Hbound.
    pose proof ln_2_at_least. pose proof (lt_INR p n ltac:(lia)).
    apply (Rmult_lt_reg_r (M + 1 / 2 ^ p)); [lra|]. unfold Rdiv at 2. rewrite Rmult_assoc, Rinv_l; nra.
Qed.

Ltac certify p l :=
  apply (certified _ p _ l); [lia|]; set (gap := (_ - _)%Z); vm_compute in gap; subst gap;
  repeat split; compute_taylor.

(** A count is whole, so the floor may be rounded up. *)
Lemma rounded_up n epsilon t0 M floor :
  admissible n epsilon t0 M /\ IZR floor + 2 < span n t0 M -> needs n epsilon (IZR floor).
Proof.
  intros [Hadmissible Hspan] A HA. pose proof (monotone_floor_holds _ _ _ _ Hadmissible A HA) as Hcount.
  rewrite INR_IZR_INZ in *. apply IZR_le, Z.lt_succ_r, lt_IZR. rewrite succ_IZR. lra.
Qed.

Theorem unguarded_sets_is_not_empty_holds : unguarded_sets_is_not_empty.
Proof. certify 9%nat 0.105361. Qed.

Theorem monotone_floor_table_holds : monotone_floor_table.
Proof.
  repeat split.
  - eapply rounded_up, unguarded_sets_is_not_empty_holds.
  - apply (rounded_up _ _ (2 ^ 13) 0.0102071). certify 13%nat 0.01005034.
  - apply (rounded_up _ _ (2 ^ 12) 0.10946). certify 12%nat 0.105361.
  - apply (rounded_up _ _ (2 ^ 17) 0.01009182). certify 17%nat 0.01005034.
Qed.

(** * The reward walk *)

Lemma union_le_sum s t : (union s t <= s + t)%nat.
Proof.
  assert (Hdisjoint : Nat.land s (Nat.ldiff t s) = 0%nat) by (rewrite Nat.land_comm; apply Nat.land_ldiff).
  replace (union s t) with (s + Nat.ldiff t s)%nat.
  - apply Nat.add_le_mono_l, subset_le, Nat.bits_inj. intro i. unfold intersection.
    rewrite Nat.land_spec, Nat.ldiff_spec. now destruct (Nat.testbit s i), (Nat.testbit t i).
  - rewrite Nat.add_nocarry_lxor, Nat.lxor_lor by exact Hdisjoint. apply Nat.bits_inj. intro i. unfold union.
    rewrite !Nat.lor_spec, Nat.ldiff_spec. now destruct (Nat.testbit s i), (Nat.testbit t i).
Qed.

Lemma suits_the_walk n c :
  (1 <= n)%nat -> normalized c -> nonnegative n c -> subadditive_instance n (with_cost c).
Proof.
  repeat split; try assumption.
  - intros s _. apply pos_INR.
  - intros s t _ _ Hsubset. apply le_INR, subset_le, Hsubset.
  - intros s t _ _. simpl. rewrite <- plus_INR. apply le_INR, union_le_sum.
Qed.

Lemma base_cost_nonnegative t : 0 <= cost base t.
Proof.
  induction t; [simpl; lra|]. rewrite base_step.
  pose proof (pos_INR t). pose proof (Rinv_le_contravar 1 (INR t + 1)). lra.
Qed.

Lemma charged_kinds n I A :
  (count is_cost n I A + count is_best_response n I A + count is_supply n I A <= count is_charged n I A)%nat.
Proof. unfold count. induction (queries_of n I A) as [|[]]; simpl; lia. Qed.

Theorem monotone_floor_table_is_not_empty_holds : monotone_floor_table_is_not_empty.
Proof.
  intros n epsilon Hn Hepsilon. set (bound := walk_bound n epsilon 0 (INR n)).
  assert (Hround : rounds_within epsilon 0 (fun x => x)) by (repeat split; lra).
  pose proof (fun I HI => walk_by_default_holds n I epsilon 0 _ HI Hround) as Hwalk.
  destruct (floor_exists (Rabs bound) (Rabs_pos bound)) as [steps Hsteps].
  assert (Hfuel : bound <= INR (S steps)) by (rewrite S_INR; pose proof (Rle_abs bound); lra).
  exists (S steps). split.
  - destruct (Hwalk base) as (_ & ? & ? & _ & _ & Hcounts).
    { apply suits_the_walk; [assumption|unfold normalized; simpl; lra|].
      intros t _. apply base_cost_nonnegative. }
    destruct (Hcounts _ Hfuel) as (_ & _ & ? & _ & ?).
    pose proof (charged_kinds n base (reward_walk epsilon (INR n) (fun x => x) (S steps))). lia.
  - intros c ? ? _. apply Hwalk; [now apply suits_the_walk|exact Hfuel].
Qed.

Theorem monotone_floor_is_not_empty_holds : monotone_floor_is_not_empty.
Proof.
  destruct unguarded_sets_is_not_empty_holds. split; [assumption|]. split; [lra|].
  destruct (monotone_floor_table_is_not_empty_holds 64%nat (1 / 10)); [lia|lra|eauto].
Qed.

Theorem loss_bounds_is_not_empty_holds : loss_bounds_is_not_empty.
Proof.
  assert (Hz : position 2 (3 / 5) = 5 / 2) by (unfold position; simpl; rewrite Rmax_left; lra).
  assert (Hln : forall x, 1 < x -> 0 < ln x) by (intros; rewrite <- ln_1; apply ln_increasing; lra).
  pose proof (Hln (3 / (5 / 2))). pose proof (Hln (5 / 2 / 2)).
  unfold loss_bounds_is_not_empty. rewrite Hz. repeat split; apply (Rle_lt_trans _ _ _ (phi_nonnegative 0)).
  - apply phi_rises. lra.
  - apply phi_falls. lra.
Qed.
