(** Where the algorithm must have looked: Lemma M6, the theorem and its corollary. *)

From Coq Require Import Reals List Lia Lra.
From ContractGames Require Import Model proofs.Basics claims.MonotoneFloor.
From ContractGames Require Import proofs.MonotoneFloorLoss proofs.MonotoneFloorCheaper.
Import ListNotations.
Open Scope R_scope.

(** * Points in cells *)

Definition misses (points : list R) low high := forall p, In p points -> p <= low \/ high < p.
Definition above (points : list R) x :=
  length (filter (fun p => if Rlt_dec x p then true else false) points).

Lemma above_le_length points x : (above points x <= length points)%nat.
Proof. unfold above. induction points; simpl; [|destruct Rlt_dec; simpl]; lia. Qed.

Lemma misses_or_passes points low high :
  low <= high ->
  misses points low high /\ above points high = above points low \/
  (above points high < above points low)%nat.
Proof.
  intro. unfold above, misses. induction points as [|p points IH]; simpl; [tauto|].
  destruct (Rlt_dec high p), (Rlt_dec low p), IH as [[]|]; simpl; try lra; try (right; lia).
  all: left; split; [intros ? [<-|]; [lra|auto]|lia].
Qed.

Lemma misses_both points x y z : misses points x y -> misses points y z -> misses points x z.
Proof. intros H1 H2 p Hp. specialize (H1 p Hp). specialize (H2 p Hp). lra. Qed.

Section Cells.
  Variables (x : nat -> R) (positions sets : list R).
  Hypothesis rising : forall i, x i <= x (S i).
  Let total := (length positions + length sets)%nat.

  Let opens i j := (i < j)%nat /\ misses positions (x i) (x (S i)) /\ misses sets (x i) (x j).
  Let found m := exists i j, (j < m)%nat /\ opens i j /\ misses positions (x j) (x (S j)).

  (** Until the two cells are found, the first m cells hold m points. They may hold one fewer
      while a cell without points has been followed by no set. *)
  Let scan m :
    let left := (above positions (x m) + above sets (x m))%nat in
    found m \/ (left + m <= total)%nat \/ (left + m <= total + 1)%nat /\ exists i, opens i m.
  Proof.
    induction m as [|m IH]; cbv zeta in *.
    { pose proof (above_le_length positions (x 0)). pose proof (above_le_length sets (x 0)). lia. }
    pose proof (misses_or_passes positions _ _ (rising m)) as Hpositions.
    pose proof (misses_or_passes sets _ _ (rising m)) as Hsets.
    destruct IH as [(i & j & ? & ?)|[IH|(IH & i & Hopen)]].
    - left. exists i, j. auto.
    - right. destruct Hpositions as [[]|], Hsets as [[]|]; try (left; lia).
      right. split; [lia|]. exists m. repeat split; auto.
    - destruct Hpositions as [[]|]; [left; exists i, m; auto|right].
      destruct Hsets as [[]|]; [right|left; lia]. split; [lia|].
      exists i. destruct Hopen as (? & ? & ?). repeat split; eauto using misses_both.
  Qed.

  (** Lemma M6. *)
  Lemma two_quiet_cells : found (total + 2).
  Proof. destruct (scan (total + 2)) as [|[|[]]]; [assumption|lia..]. Qed.
End Cells.

(** * The theorem *)

Lemma floor_exists x : 0 <= x -> exists k, INR k <= x < INR k + 1.
Proof.
  intro. destruct (archimed x). assert (0 < up x)%Z by (apply lt_IZR; lra).
  exists (Z.to_nat (up x - 1)). rewrite INR_IZR_INZ, Z2Nat.id, minus_IZR by lia. lra.
Qed.

Lemma floor_le s t : INR s < INR t + 1 -> (s <= t)%nat.
Proof. rewrite <- S_INR. intros H%INR_lt. lia. Qed.

Section Grid.
  Variables (n : nat) (epsilon : R) (t0 : nat) (M : R).
  Hypothesis Hadmissible : admissible n epsilon t0 M.
  Let x i := INR t0 * exp (INR i * (M + theta t0)).
  Let Htheta := theta_bounds _ _ _ _ Hadmissible.

  Let margins : 0 < M /\ 1 <= exp (Lambda epsilon t0) <= exp M.
  Proof.
    pose proof (Lambda_positive _ _ _ _ Hadmissible). pose proof Hadmissible as (_ & _ & HM & _).
    pose proof (exp_ineq1_le (Lambda epsilon t0)). pose proof (exp_monotone _ _ HM). lra.
  Qed.

  Let x_monotone i j : (i <= j)%nat -> x i <= x j.
  Proof. intros H%le_INR. apply Rmult_le_compat_l, exp_monotone; nra. Qed.

  Let x_from_t0 i : INR t0 <= x i.
  Proof.
    replace (INR t0) with (x 0%nat); [apply x_monotone; lia|].
    unfold x. simpl. rewrite Rmult_0_l, exp_0. lra.
  Qed.

  Let x_next i : x (S i) = x i * exp M * exp (theta t0).
  Proof. unfold x. rewrite !Rmult_assoc, <- !exp_plus, S_INR. do 2 f_equal. lra. Qed.

  Let x_up_to_N i : INR i <= span n t0 M -> x i <= INR (last_set n).
  Proof.
    intro H. pose proof (le_INR 1 _ (some_action _ _ _ _ Hadmissible)) as HN. simpl in HN.
    replace (INR (last_set n)) with (INR t0 * exp (span n t0 M * (M + theta t0))).
    - apply Rmult_le_compat_l, exp_monotone; nra.
    - unfold span, Rdiv at 1. rewrite Rmult_assoc, Rinv_l, Rmult_1_r, exp_ln;
      [field|apply Rdiv_lt_0_compat|]; lra.
  Qed.

  Lemma unguarded_interval (A : list R) (C : list nat) :
    INR (length A) + INR (length C) + 2 < span n t0 M ->
    exists a b, (t0 <= a /\ a <= b /\ b <= last_set n)%nat /\
      (forall s, In s C -> ~ (a <= s <= b)%nat) /\
      forall alpha, In alpha A ->
        (a <= response n base alpha <= b)%nat \/
        forall k, (a <= k <= b)%nat -> far epsilon t0 M (position n alpha) k.
  Proof.
    intro Hfew.
    destruct (two_quiet_cells x (map (position n) A) (map INR C))
      as (i & j & Hj & (Hij & Hlow & Hsets) & Hhigh).
    { intro. apply x_monotone. lia. }
    apply lt_INR in Hj. rewrite !map_length, !plus_INR in Hj. simpl in Hj.
    pose proof (x_up_to_N j ltac:(lra)). pose proof (x_monotone _ _ Hij).
    pose proof (x_from_t0 i). pose proof (x_from_t0 (S i)).
    destruct (floor_exists (x (S i))) as [a Ha], (floor_exists (x j)) as [b Hb]; try lra.
    assert (Hfirst : x i * exp (Lambda epsilon t0) < INR a).
    { pose proof (next_is_close _ _ _ _ Hadmissible (x i * exp M) ltac:(nra)). rewrite x_next in Ha. nra. }
    assert (Hlast : (INR b + 1) * exp M < x (S j)).
    { pose proof (next_is_close _ _ _ _ Hadmissible (x j) ltac:(lra)). rewrite x_next. nra. }
    exists a, b. split; [repeat split; apply floor_le; lra|]. split.
    - intros s Hs [?%le_INR ?%le_INR]. destruct (Hsets _ (in_map _ _ _ Hs)); nra.
    - intros alpha Halpha%(in_map (position n)).
      destruct (Hlow _ Halpha); [right; intros k [?%le_INR _]; left; nra|].
      destruct (Hhigh _ Halpha); [|right; intros k [_ ?%le_INR]; right; nra].
      pose proof (response_is_floor n alpha (some_action _ _ _ _ Hadmissible)).
      left. split; apply floor_le; lra.
  Qed.
End Grid.

Theorem unguarded_sets_holds : unguarded_sets.
Proof.
  intros n epsilon t0 M A C Hadmissible Hfew.
  destruct (unguarded_interval _ _ _ _ Hadmissible A C Hfew) as (a & b & Hinterval & HC & HA).
  pose proof (fun alpha H => same_response _ _ _ _ Hadmissible a b alpha (HA alpha H)) as Hsame.
  exists a, b. split; [exact Hinterval|]. split; [eapply cheaper_is_monotone; eauto|]. repeat split.
  - intros s Hs%HC. now destruct (cheaper_cost a b (discount epsilon t0) s) as [[]|[]].
  - exact Hsame.
  - intros alpha Halpha. unfold earns. rewrite Hsame by assumption.
    eapply base_earns_at_most_one, some_action, Hadmissible.
  - eapply cheaper_earns_more; eauto.
Qed.

(** * The corollary *)

Definition contracts_in := flat_map (fun q => match q with BestResponse alpha => [alpha] | _ => [] end).
Definition sets_in := flat_map (fun q => match q with Cost s => [s] | _ => [] end).

Lemma counts_of n I A :
  length (contracts_in (queries_of n I A)) = count is_best_response n I A /\
  length (sets_in (queries_of n I A)) = count is_cost n I A.
Proof. unfold count. induction (queries_of n I A) as [|[]]; simpl; lia. Qed.

Lemma same_contract n c A :
  count is_supply n base A = 0%nat ->
  (forall s, In s (sets_in (queries_of n base A)) -> c s = cost base s) ->
  (forall alpha, In alpha (contracts_in (queries_of n base A)) ->
     response n (with_cost c) alpha = response n base alpha) ->
  contract_of n (with_cost c) A = contract_of n base A.
Proof.
  unfold count. induction A as [|q next IH]; [reflexivity|]. cbn [contract_of queries_of].
  intros Hsupply Hcosts Hresponses. replace (answer_to n (with_cost c) q) with (answer_to n base q).
  - apply IH; [now destruct q|intros; apply Hcosts|intros; apply Hresponses]; apply in_or_app; auto.
  - destruct q; try easy; cbn [answer_to]; f_equal; symmetry; [apply Hcosts|apply Hresponses]; now left.
Qed.

Theorem monotone_floor_holds : monotone_floor.
Proof.
  intros n epsilon t0 M Hadmissible A [Hsupply Hwins]. apply Rnot_lt_le. intro Hfew.
  set (asked := queries_of n base A).
  destruct (unguarded_sets_holds n epsilon t0 M (contract_of n base A :: contracts_in asked) (sets_in asked))
    as (a & b & _ & (Hnormalized & Hnonnegative & Hmonotone) & Hcosts & Hresponses &
      Hearns & alpha & Halpha & Hmore).
  { exact Hadmissible. }
  { cbn [length]. unfold asked. destruct (counts_of n base A) as [-> ->]. rewrite S_INR, plus_INR in *. lra. }
  destruct (Hwins _ Hnormalized Hnonnegative Hmonotone) as (_ & opt & [_ Hopt] & Hwon).
  rewrite same_contract in Hwon; [|assumption..|intros; apply Hresponses; now right].
  pose proof (Rle_trans _ _ _ Hwon (Hearns _ (or_introl eq_refl))).
  pose proof (Rlt_le_trans _ _ _ Hmore (Hopt _ Halpha)).
  destruct Hadmissible as (? & _). pose proof (Rinv_r (1 - epsilon)). nra.
Qed.

Theorem loss_bounds_holds : loss_bounds.
Proof.
  intros n alpha k Hn Hset z.
  assert (Hlast : (1 <= last_set n)%nat) by (apply is_set_iff, Nat.pow_gt_1; lia).
  split; [now apply loss_above|]. intro Hk. pose proof (pos_INR k).
  replace (- ln (z / (INR k + 1))) with (ln ((INR k + 1) / z)) by (rewrite !ln_quotient; lra).
  now apply loss_below.
Qed.
