(** The page's table, and an algorithm that the floor speaks of. *)

From Coq Require Import Reals List Lia Lra.
From ContractGames Require Import Model proofs.Basics claims.MonotoneFloor.
From ContractGames Require Import proofs.MonotoneFloorLoss proofs.MonotoneFloorNumbers proofs.MonotoneFloor.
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

(** * Asking every cost *)

Fixpoint ask_costs (m : nat) (decide : (nat -> R) -> R) : algorithm :=
  match m with
  | O => Return (decide (fun _ => 0))
  | S s => Ask (Cost s) (fun a =>
      let v := match a with Value v => v | Choice _ => 0 end in
      ask_costs s (fun c => decide (fun t => if t =? s then v else c t)))
  end.

Lemma ask_costs_learns n I m : forall decide,
  count is_supply n I (ask_costs m decide) = 0%nat /\
  exists c, (forall t, (t < m)%nat -> c t = cost I t) /\ contract_of n I (ask_costs m decide) = decide c.
Proof.
  induction m as [|s IH]; intro decide; (split; [|simpl]).
  - reflexivity.
  - eexists. split; [lia|reflexivity].
  - apply IH.
  - edestruct IH as (_ & c & Hc & ->). eexists. split; [|reflexivity].
    intros t Ht. simpl. destruct (Nat.eqb_spec t s) as [->|]; [reflexivity|apply Hc; lia].
Qed.

Lemma same_earnings n c d alpha :
  (forall t, is_set n t -> c t = d t) -> earns n (with_cost c) alpha = earns n (with_cost d) alpha.
Proof.
  intro H. unfold earns. simpl. do 2 f_equal.
  apply best_unique; [apply response_is_set|]. intros t Ht.
  unfold beats, utility. simpl. rewrite !H by auto using response_is_set.
  apply (best_beats n (utility (with_cost d) alpha) INR t Ht).
Qed.

Lemma has_OPT n c : exists opt, is_OPT n (with_cost c) opt.
Proof. apply OPT_exists. intros s _. apply pos_INR. Qed.

(** The algorithm needs an optimal contract as a function of the cost, and we assume no axiom of
    choice. OPT is a supremum, and some contract 1 − OPT/t earns it. *)
Lemma optimal_contract n c :
  {alpha | is_contract alpha /\
    forall beta, is_contract beta -> earns n (with_cost c) beta <= earns n (with_cost c) alpha}.
Proof.
  set (I := with_cost c).
  destruct (completeness (fun v => exists alpha, is_contract alpha /\ earns n I alpha = v))
    as (opt & Hupper & Hleast).
  { destruct (has_OPT n c) as (opt & _ & H). exists opt. intros v (alpha & ? & <-). auto. }
  { destruct (has_OPT n c) as (opt & H & _). eauto. }
  set (try t := Rmax 0 (Rmin 1 (1 - opt / INR t))). set (score t := earns n I (try t)).
  assert (Htry : forall t, is_contract (try t)).
  { intro. unfold is_contract, try, Rmax, Rmin. repeat destruct Rle_dec; lra. }
  exists (try (best n score score)). split; [apply Htry|]. intros beta Hbeta.
  destruct (has_OPT n c) as (? & (alpha & Halpha & <-) & Hmost). fold I in Hmost.
  assert (Hopt : opt = earns n I alpha).
  { apply Rle_antisym; [apply Hleast; intros v (? & ? & <-)|apply Hupper]; eauto. }
  assert (Hscore : earns n I alpha <= score (response n I alpha)).
  { unfold score. destruct (Req_dec (INR (response n I alpha)) 0) as [Hzero|].
    - unfold earns. simpl. rewrite Hzero, Rmult_0_r.
      apply Rmult_le_pos; [destruct (Htry (response n I alpha)); lra|apply pos_INR].
    - unfold try. replace (1 - opt / _) with alpha by (rewrite Hopt; unfold earns; simpl; now field).
      destruct Halpha. rewrite Rmin_right, Rmax_right; lra. }
  specialize (Hmost beta Hbeta). fold (score (best n score score)).
  destruct (best_beats n score score _ (response_is_set n I alpha)) as [|[]]; lra.
Qed.

Theorem monotone_floor_table_is_not_empty_holds : monotone_floor_table_is_not_empty.
Proof.
  intros n epsilon Hepsilon. set (decide c := proj1_sig (optimal_contract n c)).
  exists (ask_costs (2 ^ n) decide). split; [apply ask_costs_learns|]. intros c _ _ _.
  destruct (ask_costs_learns n (with_cost c) (2 ^ n) decide) as (_ & d & Hd & ->).
  unfold decide. destruct (optimal_contract n d) as (alpha & Halpha & Hmost). simpl.
  split; [assumption|]. exists (earns n (with_cost c) alpha). split.
  - split; [eauto|]. intros beta Hbeta. rewrite <- !(same_earnings n d c) by exact Hd. auto.
  - assert (0 <= earns n (with_cost c) alpha) by (apply Rmult_le_pos; [destruct Halpha; lra|apply pos_INR]).
    nra.
Qed.

Theorem monotone_floor_is_not_empty_holds : monotone_floor_is_not_empty.
Proof.
  destruct unguarded_sets_is_not_empty_holds. split; [assumption|]. split; [lra|].
  apply monotone_floor_table_is_not_empty_holds. lra.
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
