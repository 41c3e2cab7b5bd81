(** All that the walk needs of a reward is a short list of values that covers it: each reward is at
    most the sum of the values that do not exceed it. The list's length bounds both W/OPT and the
    room that the reward has to fall. *)

From Coq Require Import Reals List Lia Lra Permutation.
From ContractGames Require Import Model claims.RewardWalk proofs.Basics.
Import ListNotations.
Open Scope R_scope.

Fixpoint sum (g : R -> R) (values : list R) : R :=
  match values with [] => 0 | v :: rest => g v + sum g rest end.

Definition sum_up_to (x : R) : list R -> R := sum (fun v => if Rle_dec v x then v else 0).

Definition covers n (f : nat -> R) (values : list R) : Prop :=
  Forall (Rle 0) values /\ forall s, is_set n s -> f s <= sum_up_to (f s) values.

Lemma sum_permutation g values others : Permutation values others -> sum g values = sum g others.
Proof. induction 1; simpl; lra. Qed.

Lemma sum_up_to_range x values :
  Forall (Rle 0) values -> 0 <= sum_up_to x values <= sum (fun v => v) values.
Proof. unfold sum_up_to. induction 1; simpl; [|destruct Rle_dec]; lra. Qed.

Lemma sum_up_to_all x values :
  Forall (fun v => v <= x) values -> sum_up_to x values = sum (fun v => v) values.
Proof. unfold sum_up_to. induction 1; simpl; [|destruct Rle_dec]; lra. Qed.

Lemma sum_up_to_member x values : Forall (Rle 0) values -> In x values -> x <= sum_up_to x values.
Proof.
  induction 1 as [|v rest Hv Hrest IH]; [easy|]. pose proof (sum_up_to_range x rest Hrest).
  unfold sum_up_to in *. intros [->|Hin%IH]; simpl; destruct Rle_dec; lra.
Qed.

(** * Sets *)

Lemma is_set_bits n s : is_set n s <-> forall i, (n <= i)%nat -> Nat.testbit s i = false.
Proof.
  unfold is_set. split.
  - intros H i Hi. rewrite <- (Nat.mod_small s (2 ^ n) H). now apply Nat.mod_pow2_bits_high.
  - intro H. apply Nat.div_small_iff; [pose proof (power_positive n); lia|].
    apply Nat.bits_inj_0. intro i. rewrite Nat.div_pow2_bits. apply H. lia.
Qed.

Lemma single_is_set n i : (i < n)%nat -> is_set n (single i).
Proof. apply Nat.pow_lt_mono_r. lia. Qed.

Lemma fewer_actions k n s : (k <= n)%nat -> is_set k s -> is_set n s.
Proof. rewrite !is_set_bits. intros ? H i ?. apply H. lia. Qed.

Lemma without_last k s : is_set (S k) s ->
  is_set k s \/
  exists t, is_set k t /\ s = union t (single k) /\ subset t s /\ subset (single k) s.
Proof.
  rewrite !is_set_bits. intro H. destruct (Nat.testbit s k) eqn:Hk.
  - right. exists (Nat.clearbit s k). split.
    + apply is_set_bits. intros i Hi. rewrite Nat.clearbit_eqb.
      destruct (Nat.eqb_spec k i); [apply Bool.andb_false_r|]. now rewrite H by lia.
    + unfold subset, union, intersection, single.
      repeat split; apply Nat.bits_inj; intro i;
        rewrite ?Nat.lor_spec, ?Nat.land_spec, ?Nat.clearbit_eqb, ?Nat.pow2_bits_eqb;
        destruct (Nat.eqb_spec k i) as [<-|]; rewrite ?Hk; try easy; now destruct (Nat.testbit s i).
  - left. intros i Hi. destruct (Nat.eq_dec k i) as [<-|]; [easy|apply H; lia].
Qed.

(** * The single actions cover a subadditive reward, and the nonempty sets cover any reward *)

Fixpoint singles (f : nat -> R) (k : nat) : list R :=
  match k with O => [] | S last => f (single last) :: singles f last end.

Lemma singles_length f k : length (singles f k) = k.
Proof. induction k; simpl; lia. Qed.

Lemma singles_cover n I : subadditive_instance n I -> covers n (reward I) (singles (reward I) n).
Proof.
  intros ((_ & Hzero & Hpos & _) & Hmono & Hsub). set (f := reward I) in *.
  assert (H : forall k, (k <= n)%nat -> Forall (Rle 0) (singles f k) /\
              forall s x, is_set k s -> f s <= x -> f s <= sum_up_to x (singles f k)).
  { unfold sum_up_to. induction k; intro Hk; simpl.
    - split; [easy|]. unfold is_set. simpl. intros s x ? _. replace s with 0%nat by lia. now right.
    - destruct IHk as [Hall IH]; [lia|].
      pose proof (single_is_set n k Hk) as Hsingle. pose proof (Hpos _ Hsingle).
      split; [auto|]. intros s x Hs Hx. pose proof (fewer_actions _ n s Hk Hs) as Hsn.
      destruct (without_last k s Hs) as [Hsk|(t & Ht & E & Hts & Hks)].
      + specialize (IH s x Hsk Hx). destruct Rle_dec; lra.
      + pose proof (fewer_actions k n t ltac:(lia) Ht) as Htn.
        pose proof (Hmono _ _ Htn Hsn Hts). pose proof (Hmono _ _ Hsingle Hsn Hks).
        specialize (Hsub _ _ Htn Hsingle). rewrite <- E in Hsub.
        specialize (IH t x Ht ltac:(lra)). destruct Rle_dec; lra. }
  destruct (H n) as [? Hsum]; [lia|]. split; [easy|]. intros. apply Hsum; [easy|lra].
Qed.

Lemma sets_cover n I : any_instance n I -> covers n (reward I) (map (reward I) (seq 1 (2 ^ n - 1))).
Proof.
  intros (_ & Hzero & Hpos & _).
  assert (Hall : Forall (Rle 0) (map (reward I) (seq 1 (2 ^ n - 1)))).
  { apply Forall_map, Forall_forall. intros s ?%in_seq. apply Hpos. unfold is_set. lia. }
  split; [easy|]. unfold is_set. intros [|s] Hs.
  - rewrite Hzero. now apply sum_up_to_range.
  - apply sum_up_to_member, in_map, in_seq; [easy|lia].
Qed.

Lemma additive_is_subadditive n I : additive_instance n I -> subadditive_instance n I.
Proof.
  intros [Hany Hadd]. split; [easy|]. destruct Hany as (_ & _ & Hpos & _).
  set (v := fun i => reward I (single i)) in *.
  assert (H : forall s t k, (k <= n)%nat ->
    price k v (intersection s t) <= price k v t /\ price k v (union s t) <= price k v s + price k v t).
  { unfold intersection, union. induction k; intro Hk; simpl; [lra|].
    specialize (IHk ltac:(lia)). assert (0 <= v k) by now apply Hpos, single_is_set.
    rewrite Nat.land_spec, Nat.lor_spec. destruct (Nat.testbit s k), (Nat.testbit t k); simpl; lra. }
  split; intros s t Hs Ht; destruct (H s t n (le_n n)) as [Hless Hsum].
  - intro E. rewrite E in Hless. now rewrite (Hadd s), (Hadd t).
  - rewrite (Hadd s), (Hadd t), Hadd; try easy. rewrite is_set_bits in *. intros i Hi.
    unfold union. now rewrite Nat.lor_spec, Hs, Ht.
Qed.

(** * Lemma 5 *)

Lemma quotient_times x y : 0 < y -> x / y * y = x.
Proof. intro. field. lra. Qed.

Lemma next_whole_number x : 0 <= x -> exists m, x < INR m <= x + 1.
Proof.
  intro. destruct (archimed x). exists (Z.to_nat (up x)).
  rewrite INR_IZR_INZ, Z2Nat.id; [lra|]. apply le_IZR. lra.
Qed.

Section Welfare.
  Variables (n : nat) (I : instance) (opt : R).
  Hypotheses (Hany : any_instance n I) (Hopt : is_OPT n I opt).

  Lemma OPT_nonnegative : 0 <= opt.
  Proof. assert (H : earns n I 1 <= opt) by (apply Hopt; split; lra). unfold earns in H. lra. Qed.

  Lemma OPT_below_welfare : opt <= welfare n I.
  Proof.
    destruct Hany as (_ & Hf & _ & Hc & _), Hopt as [(alpha & _ & <-) _].
    pose proof (response_maximizes n I alpha _ (empty_is_set n)) as Hfree.
    pose proof (response_maximizes n I 1 _ (response_is_set n I alpha)).
    unfold welfare, earns, utility in *. rewrite Hf, Hc in Hfree. lra.
  Qed.

  (** The agent's utility has the response's reward as its slope. A value v is part of that reward
      only once (1 - alpha) v <= OPT, so it has added at most this much by alpha. *)
  Let added alpha := sum (fun v => Rmax 0 (opt - (1 - alpha) * v)).

  Let added_grows values alpha d r :
    Forall (Rle 0) values -> 0 <= d -> alpha <= 1 -> (1 - alpha) * r <= opt ->
    added alpha values + d * sum_up_to r values <= added (alpha + d) values.
  Proof.
    intros Hall ? ? ?. unfold added, sum_up_to. induction Hall as [|v rest ? _ IH]; simpl; [lra|].
    enough (Rmax 0 (opt - (1 - alpha) * v) + d * (if Rle_dec v r then v else 0)
            <= Rmax 0 (opt - (1 - (alpha + d)) * v)) by lra.
    unfold Rmax. repeat destruct Rle_dec; nra.
  Qed.

  Let added_range values alpha d : Forall (Rle 0) values -> 0 <= d -> alpha <= 1 + d ->
    0 <= added alpha values <= INR (length values) * opt + d * sum (fun v => v) values.
  Proof.
    intros Hall ? ?. pose proof OPT_nonnegative. unfold added.
    induction Hall as [|v rest ? _ IH]; cbn [sum length]; [simpl; lra|]. rewrite S_INR.
    enough (0 <= Rmax 0 (opt - (1 - alpha) * v) <= opt + d * v) by lra.
    unfold Rmax. destruct Rle_dec; nra.
  Qed.

  (** In place of an integral, go from 0 to 1 in steps of d. *)
  Let utility_below_added values d k : covers n (reward I) values -> 0 <= d -> INR k * d <= 1 ->
    utility I (INR k * d) (response n I (INR k * d)) <= added (INR k * d + d) values.
  Proof.
    intros [Hall Hcover] Hd. induction k; intro Hk.
    - destruct Hany as (_ & _ & _ & _ & Hc). simpl INR.
      pose proof (Hc _ (response_is_set n I (0 * d))).
      pose proof (added_range values (0 * d + d) d Hall Hd ltac:(lra)). unfold utility. lra.
    - replace (INR (S k) * d) with (INR k * d + d) in * by (rewrite S_INR; ring).
      specialize (IHk ltac:(lra)). pose proof (pos_INR k). set (alpha := INR k * d + d) in *.
      pose proof (response_is_set n I alpha) as Hs. specialize (Hcover _ Hs).
      pose proof (response_maximizes n I (INR k * d) _ Hs).
      assert (Hearns : earns n I alpha <= opt) by (apply Hopt; split; unfold alpha in *; nra).
      pose proof (added_grows values alpha d _ Hall Hd Hk Hearns).
      unfold utility, alpha in *. nra.
  Qed.

  Lemma welfare_below values : covers n (reward I) values -> welfare n I <= INR (length values) * opt.
  Proof.
    intro Hcover. pose proof (proj1 Hcover) as Hall. apply le_epsilon. intros slack Hslack.
    pose proof (sum_up_to_range 0 values Hall). set (total := sum (fun v => v) values) in *.
    pose proof (quotient_times total slack Hslack).
    destruct (next_whole_number (total / slack)) as [m [Hm _]]; [nra|].
    assert (total < INR m * slack) by nra.
    assert (Hd : 0 < / INR m) by (apply Rinv_0_lt_compat; nra).
    assert (E : INR m * / INR m = 1) by (field; nra).
    pose proof (utility_below_added values (/ INR m) m Hcover ltac:(lra) ltac:(lra)) as Hbelow.
    pose proof (added_range values (1 + / INR m) (/ INR m) Hall ltac:(lra) ltac:(lra)).
    rewrite E in Hbelow. unfold welfare, total in *. nra.
  Qed.
End Welfare.

(** * The room that a reward has to fall *)

Lemma ln_le x y : 0 < x -> x <= y -> ln x <= ln y.
Proof. intros ? [?| ->]; [left; now apply ln_increasing|lra]. Qed.

Lemma ln_quotient x y : 0 < x -> 0 < y -> ln (x / y) = ln x - ln y.
Proof. intros. unfold Rdiv. rewrite ln_mult, ln_Rinv; auto using Rinv_0_lt_compat. Qed.

(** The positive numbers with the property P have heights from 0 to room, such that a fall from one
    to another loses min(mu, the drop of the logarithm) or more. *)
Definition has_room (mu room : R) (P : R -> Prop) : Prop :=
  0 <= room /\ exists height : R -> R,
  (forall x, 0 < x -> P x -> 0 <= height x <= room) /\
  (forall x y, 0 < x <= y -> P x -> P y -> Rmin mu (ln y - ln x) <= height y - height x).

Definition is_a_reward n I (x : R) : Prop := exists s, is_set n s /\ x = reward I s.

Lemma has_room_subset mu room (P Q : R -> Prop) :
  (forall x, Q x -> P x) -> has_room mu room P -> has_room mu room Q.
Proof. intros ? (? & height & ? & ?). split; [easy|]. exists height. split; auto. Qed.

Lemma room_of_range mu low high (P : R -> Prop) : 0 < low <= high ->
  (forall x, 0 < x -> P x -> low <= x <= high) -> has_room mu (ln high - ln low) P.
Proof.
  intros [Hlow Hhigh] H. split; [pose proof (ln_le _ _ Hlow Hhigh); lra|].
  exists (fun x => ln x - ln low). split.
  - intros x Hx [Hl Hh]%(H x Hx). pose proof (ln_le _ _ Hlow Hl). pose proof (ln_le _ _ Hx Hh). lra.
  - intros x y _ _ _. pose proof (Rmin_r mu (ln y - ln x)). lra.
Qed.

(** One more range, from m to 2m, adds a length of ln 2 and one hole. *)
Lemma room_of_one_more_range mu room top m (P Q : R -> Prop) : 0 <= mu ->
  (forall x, 0 < x <= top -> Q x -> P x) -> (forall x, top < x -> Q x -> m <= x <= 2 * m) ->
  has_room mu room P -> has_room mu (room + mu + ln 2) Q.
Proof.
  intros Hmu Hold Hnew (Hroom & height & Hrange & Hfall). pose proof ln_lt_2. split; [lra|].
  assert (Hlog : forall x, 0 < x -> top < x -> Q x -> 0 <= ln x - ln m <= ln 2).
  { intros x Hx Htop [Hl Hh]%(Hnew x Htop). pose proof (ln_le m x ltac:(lra) Hl).
    pose proof (ln_le _ _ Hx Hh) as Hdouble. rewrite ln_mult in Hdouble; lra. }
  exists (fun x => if Rle_dec x top then height x else room + mu + ln x - ln m). split.
  - intros x Hx HQ. destruct Rle_dec.
    + specialize (Hrange x Hx ltac:(auto)). lra.
    + specialize (Hlog x Hx ltac:(lra) HQ). lra.
  - intros x y Hxy Qx Qy.
    pose proof (Rmin_l mu (ln y - ln x)). pose proof (Rmin_r mu (ln y - ln x)).
    destruct (Rle_dec y top), (Rle_dec x top); try lra.
    + apply Hfall; [easy|apply Hold..]; easy || lra.
    + specialize (Hrange x ltac:(lra) ltac:(now apply Hold)).
      specialize (Hlog y ltac:(lra) ltac:(lra) Qy). lra.
Qed.

Lemma largest_first (values : list R) : values <> [] ->
  exists v rest, Permutation values (v :: rest) /\ Forall (fun w => w <= v) rest.
Proof.
  induction values as [|a [|b tail] IH]; [easy|now exists a, []|intros _].
  destruct IH as (v & rest & Hperm & Hrest); [easy|]. destruct (Rle_dec a v).
  - exists v, (a :: rest). split; [rewrite Hperm; apply perm_swap|auto].
  - exists a, (v :: rest). split; [auto|]. constructor; [lra|].
    revert Hrest. apply Forall_impl. intros; lra.
Qed.

Lemma room_of_sums mu k : 0 <= mu -> forall values, Forall (Rle 0) values -> length values = S k ->
  has_room mu (INR k * (mu + ln 2)) (fun x => x <= sum_up_to x values).
Proof.
  intro Hmu. induction k; intros values Hall Hlength.
  - destruct values as [|v [|]]; try easy. unfold sum_up_to. simpl. split; [lra|].
    exists (fun _ => 0). split; [intros; lra|]. intros x y ?. repeat destruct Rle_dec; try lra.
    intros. replace y with x by lra. pose proof (Rmin_r mu (ln x - ln x)). lra.
  - destruct (largest_first values) as (v & rest & Hperm & Hmax); [now intros ->|].
    rewrite Hperm in Hall, Hlength. apply Forall_cons_iff in Hall as [Hv Hrest].
    assert (E : forall x, sum_up_to x values = (if Rle_dec v x then v else 0) + sum_up_to x rest)
      by (intro; unfold sum_up_to; now rewrite (sum_permutation _ _ _ Hperm)).
    set (top := sum (fun w => w) rest).
    replace (INR (S k) * (mu + ln 2)) with (INR k * (mu + ln 2) + mu + ln 2) by (rewrite S_INR; ring).
    apply (room_of_one_more_range mu _ top (Rmax v top) (fun x => x <= sum_up_to x rest) _ Hmu).
    + intros x Hx. rewrite E. destruct Rle_dec; [intros _|lra].
      rewrite sum_up_to_all; [easy|]. revert Hmax. apply Forall_impl. intros; lra.
    + intros x Hx. rewrite E. pose proof (sum_up_to_range x rest Hrest).
      unfold Rmax, top in *. repeat destruct Rle_dec; lra.
    + apply IHk; [easy|simpl in Hlength; lia].
Qed.

Lemma room_of_subadditive n I mu : 0 <= mu -> subadditive_instance n I ->
  has_room mu ((INR n - 1) * (mu + ln 2)) (is_a_reward n I).
Proof.
  intros Hmu HI. destruct (singles_cover n I HI) as [Hall Hcover]. destruct HI as [[Hn _] _].
  destruct n as [|k]; [lia|]. replace (INR (S k) - 1) with (INR k) by (rewrite S_INR; ring).
  eapply has_room_subset; [|apply (room_of_sums mu k Hmu _ Hall), singles_length].
  intros x (s & Hs & ->). auto.
Qed.

Lemma some_room n I mu : 0 <= mu -> any_instance n I -> exists room, has_room mu room (is_a_reward n I).
Proof.
  intros Hmu HI. destruct (sets_cover n I HI) as [Hall Hcover]. destruct HI as [Hn _].
  eexists. eapply has_room_subset; [|apply (room_of_sums mu (2 ^ n - 2) Hmu _ Hall)].
  - intros x (s & Hs & ->). auto.
  - rewrite map_length, seq_length. pose proof (Nat.pow_gt_lin_r 2 n). lia.
Qed.
