(** The tower's candidates, and that its functions are monotone and supermodular. *)

From Coq Require Import Reals List FinFun Lia Lra.
From ContractGames Require Import Model claims.Tower.
Open Scope R_scope.

(** * Powers of 2 *)

Lemma pow2_positive t : 0 < 2 ^ t.
Proof. apply pow_lt. lra. Qed.

Lemma pow2_rises s t : (s <= t)%nat -> 2 ^ s <= 2 ^ t.
Proof. apply Rle_pow. lra. Qed.

Lemma INR_pow2 t : INR (2 ^ t) = 2 ^ t.
Proof. now rewrite pow_INR. Qed.

Lemma double_le_pow2 t : 2 * INR t <= 2 ^ t.
Proof.
  rewrite <- INR_pow2. change 2 with (INR 2). rewrite <- mult_INR. apply le_INR.
  destruct t; [simpl; lia|]. pose proof (Nat.pow_gt_lin_r 2 t). simpl. lia.
Qed.

Lemma quadruple_le_pow2 t : (4 <= t)%nat -> 4 * INR t <= 2 ^ t.
Proof.
  induction 1 as [|t H]; [simpl; lra|]. apply le_INR in H. rewrite S_INR. simpl in *. lra.
Qed.

(** * The candidates *)

Lemma halves n : (1 <= n -> 2 ^ n = 2 * 2 ^ (n - 1))%nat.
Proof. intro. rewrite <- Nat.pow_succ_r'. f_equal. lia. Qed.

Lemma candidate_bounds n rho k :
  in_range n rho -> is_candidate n rho k -> (4 <= k /\ 1 <= rho <= k /\ k < 2 ^ n)%nat.
Proof.
  intros [Hn Hrho] [Hk [j E]]. unfold is_set in Hk.
  assert (2 ^ 2 <= 2 ^ (n - 1))%nat by (apply Nat.pow_le_mono_r; lia). simpl in *. lia.
Qed.

Lemma K_rounds_up n rho :
  (2 ^ (n - 1) <= K n rho * (3 * rho + 1) <= 2 ^ (n - 1) + 3 * rho)%nat.
Proof.
  unfold K. set (a := (_ + 3 * rho)%nat).
  pose proof (Nat.div_mod a (3 * rho + 1)). pose proof (Nat.mod_upper_bound a (3 * rho + 1)). lia.
Qed.

Definition first_candidates n rho m : list nat :=
  map (fun j => 2 ^ (n - 1) + j * (3 * rho + 1))%nat (seq 0 m).

Lemma first_candidates_length n rho m : length (first_candidates n rho m) = m.
Proof. unfold first_candidates. now rewrite map_length, seq_length. Qed.

Lemma first_candidates_differ n rho m : NoDup (first_candidates n rho m).
Proof. apply Injective_map_NoDup; [intros i j; nia|apply seq_NoDup]. Qed.

Lemma first_candidates_are_candidates n rho m :
  in_range n rho -> (m <= K n rho)%nat -> Forall (is_candidate n rho) (first_candidates n rho m).
Proof.
  intros [Hn _] Hm. apply Forall_map, Forall_forall. intros j Hj%in_seq. split; [|eauto].
  unfold is_set. rewrite (halves n) by lia. pose proof (K_rounds_up n rho). nia.
Qed.

Lemma candidate_is_listed n rho k :
  in_range n rho -> is_candidate n rho k -> In k (first_candidates n rho (K n rho)).
Proof.
  intros [Hn _] [Hk [j ->]]. apply in_map_iff. exists j. split; [easy|]. apply in_seq.
  unfold is_set in Hk. rewrite (halves n) in Hk by lia. pose proof (K_rounds_up n rho). nia.
Qed.

Lemma K_is_ceiling n rho :
  INR (K n rho) - 1 < 2 ^ (n - 1) / (3 * INR rho + 1) <= INR (K n rho).
Proof.
  destruct (K_rounds_up n rho) as [Hlow%le_INR Hhigh%le_INR]. pose proof (pos_INR rho).
  repeat rewrite ?mult_INR, ?plus_INR, ?INR_pow2 in *. simpl INR in Hlow, Hhigh.
  set (x := _ / _). assert (2 ^ (n - 1) = x * (3 * INR rho + 1)) by (unfold x; field; lra).
  split; nra.
Qed.

(** * A function that rises and is convex in the bitmask *)

Lemma disjoint_sum a b : Nat.land a b = 0%nat -> (a + b)%nat = Nat.lor a b.
Proof. intro. now rewrite Nat.add_nocarry_lxor, Nat.lxor_lor. Qed.

Lemma set_in_two_parts s t : s = (Nat.ldiff s t + intersection s t)%nat.
Proof.
  unfold intersection. rewrite disjoint_sum; [now rewrite Nat.lor_ldiff_and|].
  now rewrite (Nat.land_comm s), Nat.land_assoc, Nat.land_ldiff.
Qed.

Lemma union_in_two_parts s t : union s t = (Nat.ldiff s t + t)%nat.
Proof.
  rewrite disjoint_sum by apply Nat.land_ldiff. apply Nat.bits_inj. intro i. unfold union.
  rewrite !Nat.lor_spec, Nat.ldiff_spec. now destruct (Nat.testbit s i), (Nat.testbit t i).
Qed.

Lemma intersection_le s t : (intersection s t <= t)%nat.
Proof. pose proof (set_in_two_parts t s). unfold intersection in *. rewrite Nat.land_comm. lia. Qed.

Lemma rises_by_steps (g : nat -> R) :
  (forall t, g t <= g (S t)) -> forall s t, (s <= t)%nat -> g s <= g t.
Proof. intros Hstep s t. induction 1 as [|t]; [|specialize (Hstep t)]; lra. Qed.

Lemma convex_is_regular n g :
  g 0%nat = 0 -> 0 <= g 1%nat -> (forall t, g (S t) - g t <= g (S (S t)) - g (S t)) ->
  is_regular n g.
Proof.
  intros H0 H1 Hconvex. pose proof (rises_by_steps (fun t => g (S t) - g t) Hconvex) as Hsteps.
  assert (Hrises : forall s t, (s <= t)%nat -> g s <= g t).
  { apply rises_by_steps. intro t. specialize (Hsteps 0%nat t ltac:(lia)). simpl in Hsteps. lra. }
  assert (Hgains : forall a s t, (s <= t)%nat -> g (a + s)%nat - g s <= g (a + t)%nat - g t).
  { induction a as [|a IH]; intros s t H; simpl; [lra|].
    specialize (IH s t H). specialize (Hsteps (a + s)%nat (a + t)%nat ltac:(lia)).
    simpl in Hsteps. lra. }
  repeat split; [easy|intros s _|intros s t _ _ <-|intros s t _ _].
  - rewrite <- H0. apply Hrises. lia.
  - apply Hrises, intersection_le.
  - specialize (Hgains (Nat.ldiff s t) _ _ (intersection_le s t)).
    rewrite <- set_in_two_parts, <- union_in_two_parts in Hgains. lra.
Qed.

(** * The reward and the costs *)

Lemma f_nonempty t : (1 <= t)%nat -> f t = 2 ^ t.
Proof. now destruct t. Qed.

Lemma c_nonempty t : (1 <= t)%nat -> c t = 2 ^ t - (INR t + 1) / 2.
Proof. now destruct t. Qed.

Lemma discount_positive rho : (1 <= rho)%nat -> 0 < INR rho - 1 / 2.
Proof. intros H%le_INR. simpl in H. lra. Qed.

Lemma reward_is_regular n : is_regular n f.
Proof.
  apply convex_is_regular; unfold f; simpl; try lra.
  intros [|t]; simpl; [|pose proof (pow2_positive t)]; lra.
Qed.

Lemma cost_is_regular n rho k :
  (4 <= k)%nat -> (1 <= rho <= k)%nat -> is_regular n (cost (tower rho k)).
Proof.
  intros Hk [Hrho%discount_positive Hle%le_INR]. pose proof (quadruple_le_pow2 k Hk).
  apply convex_is_regular; cbn [cost tower].
  - destruct (Nat.eqb_spec 0 k); [lia|easy].
  - destruct (Nat.eqb_spec 1 k); [lia|]. unfold c. simpl. lra.
  - intro t. pose proof (pow2_positive t).
    destruct (Nat.eqb_spec t k), (Nat.eqb_spec (S t) k), (Nat.eqb_spec (S (S t)) k); try lia.
    4: destruct t; [unfold c; simpl; lra|].
    all: try subst k; rewrite !c_nonempty by lia; rewrite ?S_INR in *; cbn [pow] in *; lra.
Qed.
