(** Both forms of the algorithm take the steps of RewardWalkSteps.v. The claims follow. *)

From Coq Require Import Reals List Bool Lia Lra.
From ContractGames Require Import Model claims.RewardWalk.
From ContractGames Require Import proofs.Basics proofs.RewardWalkCovers proofs.RewardWalkSteps.
Import ListNotations.
Open Scope R_scope.

(** On the instance I, A asks these queries and then does what B does. *)
Definition leads_to n I (A : algorithm) (queries : list query) (B : algorithm) : Prop :=
  contract_of n I A = contract_of n I B /\ queries_of n I A = queries ++ queries_of n I B.

Lemma leads_on n I A first B later C :
  leads_to n I A first B -> leads_to n I B later C -> leads_to n I A (first ++ later) C.
Proof. unfold leads_to. intros [-> ->] [-> ->]. now rewrite app_assoc. Qed.

Lemma loop_condition n I r aim :
  reflect (0 < r /\ 0 < aim <= welfare n I) (less 0 r && less 0 aim && negb (less (welfare n I) aim)).
Proof. unfold less. repeat destruct Rlt_dec; constructor; lra. Qed.

Section Game.
  Variables (n : nat) (I : instance) (epsilon eta : R) (round : R -> R).
  Hypothesis Hround : rounds_within epsilon eta round.

  (** Any way to learn a response and its reward. *)
  Variable respond : R -> (nat -> algorithm) -> algorithm.
  Variable reward_of : nat -> (R -> algorithm) -> algorithm.
  Variable queries_at : R -> list query.
  Hypothesis Hlearns : forall alpha next, 0 < alpha ->
    let s := response n I alpha in
    leads_to n I (respond alpha (fun s => reward_of s (next s))) (queries_at alpha) (next s (reward I s)).

  Lemma loop_walks r aim best asked result : walks n I epsilon round r aim best asked result ->
    forall fuel, (length asked <= fuel)%nat ->
    leads_to n I (loop epsilon round respond reward_of fuel (welfare n I) r aim best)
             (flat_map queries_at asked) (Return result).
  Proof.
    intro Hwalk. pose proof (asks_for_contracts _ _ _ _ _ Hround _ _ _ _ _ Hwalk) as Hasked.
    induction Hwalk as [r aim best Hstop|r aim best share Hon E Hlast
                       |r aim best share better asked result Hon E Hmore -> _ IH];
      intros [|fuel] Hfuel; simpl in Hfuel; try lia;
      cbn [loop flat_map]; destruct (loop_condition n I r aim); try easy;
      apply Forall_cons_iff in Hasked as [[Hpositive _] Hasked]; rewrite <- E;
      (eapply leads_on; [apply (Hlearns _ _ Hpositive)|]); unfold equal; destruct Req_EM_T; try easy.
    apply IH; [easy|lia].
  Qed.

  Definition queries_of_walk asked : list query :=
    queries_at 1 ++ [Cost (response n I 1)] ++ flat_map queries_at asked.

  Lemma walk_walks gap asked result fuel :
    whole_walk n I epsilon round gap asked result -> (length asked <= fuel)%nat ->
    leads_to n I (walk epsilon gap round respond reward_of fuel) (queries_of_walk asked) (Return result).
  Proof.
    intros Hwalk Hfuel. eapply leads_on; [apply (Hlearns _ _ Rlt_0_1)|].
    eapply leads_on; [|apply (loop_walks _ _ _ _ _ Hwalk _ Hfuel)].
    unfold welfare, utility. now rewrite Rmult_1_l.
  Qed.

  (** Each contract takes one query of this kind. All others but the cost query are for rewards. *)
  Variable kind : query -> bool.
  Definition tally queries (of_kind costs : nat) : Prop :=
    Forall (is_legal n) queries /\ length (filter kind queries) = of_kind /\
    length (filter is_cost queries) = costs /\ length (filter is_charged queries) = (of_kind + costs)%nat.
  Hypothesis Hone : forall alpha, is_contract alpha -> tally (queries_at alpha) 1 0.
  Hypothesis Hcost : forall s, kind (Cost s) = false.

  Lemma tally_app first later a b c d :
    tally first a b -> tally later c d -> tally (first ++ later) (a + c) (b + d).
  Proof. unfold tally. rewrite Forall_app, !filter_app, !app_length. intuition lia. Qed.

  Lemma tally_of_walk asked :
    Forall (fun alpha => 0 < alpha <= 1) asked -> tally (queries_of_walk asked) (S (length asked)) 1.
  Proof.
    intro Hasked. apply (tally_app _ _ 1 0 (length asked) 1); [apply Hone; split; lra|].
    apply (tally_app _ _ 0 1 (length asked) 0).
    - unfold tally. simpl. rewrite Hcost. repeat constructor. apply response_is_set.
    - induction Hasked; [repeat constructor|]. apply (tally_app _ _ 1 0 (length l) 0); [apply Hone; split; lra|easy].
  Qed.

  Lemma walk_succeeds gap room bound A opening :
    any_instance n I -> 1 <= gap -> has_room (mu epsilon eta) room (is_a_reward n I) ->
    bound = 2 + (ln gap + room) / mu epsilon eta -> tally opening 0 0 ->
    (forall fuel, leads_to n I (A fuel) opening (walk epsilon gap round respond reward_of fuel)) ->
    (is_gap n I gap -> wins_within n I epsilon bound A) /\ ends_within n I kind bound A.
  Proof.
    intros Hany Hgap Hroom E Hopening HA.
    destruct (whole_walk_ends n I _ _ _ Hround gap room Hgap Hroom) as (asked & result & Hwalk & Hbound).
    rewrite <- E in Hbound.
    assert (Hgame : forall fuel, bound <= INR fuel -> contract_of n I (A fuel) = result /\
                    queries_of n I (A fuel) = opening ++ queries_of_walk asked).
    { intros fuel ?. rewrite <- (app_nil_r (opening ++ _)).
      apply (leads_on _ _ _ _ _ _ (Return result) (HA fuel)), walk_walks; [easy|].
      apply INR_le. rewrite S_INR in Hbound. lra. }
    split.
    - intros ? fuel [-> _]%Hgame. now apply (whole_walk_wins n I _ _ _ Hround gap asked).
    - pose proof (tally_of_walk _ (asks_for_contracts _ _ _ _ _ Hround _ _ _ _ _ Hwalk)) as Htally.
      destruct (tally_app _ _ _ _ _ _ Hopening Htally) as (Hlegal & Hkind & Hcosts & Hcharged).
      exists result, (opening ++ queries_of_walk asked). split; [|split; [easy|]].
      + apply (returns_the_best _ _ _ _ _ Hround _ _ _ _ _ Hwalk), first_offer_is_true.
      + unfold count. intros fuel [-> ->]%Hgame. now rewrite Hkind.
  Qed.
End Game.

Lemma asks_and_learns n I alpha next : 0 < alpha ->
  let s := response n I alpha in
  leads_to n I (ask_set (BestResponse alpha) (fun s => ask_value (Reward s) (next s)))
           [BestResponse alpha; Reward s] (next s (reward I s)).
Proof. easy. Qed.

Lemma reward_walk_succeeds n I epsilon eta round gap room bound :
  any_instance n I -> rounds_within epsilon eta round -> 1 <= gap ->
  has_room (mu epsilon eta) room (is_a_reward n I) -> bound = 2 + (ln gap + room) / mu epsilon eta ->
  let A := reward_walk epsilon gap round in
  (is_gap n I gap -> wins_within n I epsilon bound A) /\ ends_within n I is_best_response bound A.
Proof.
  intros Hany Hround Hgap Hroom E.
  apply (walk_succeeds n I _ _ _ Hround
           (fun alpha => ask_set (BestResponse alpha)) (fun s => ask_value (Reward s))
           _ (asks_and_learns n I))
    with (gap := gap) (room := room) (opening := []); try easy.
  intros alpha ?. split; [|easy]. apply Forall_cons, Forall_cons, Forall_nil; [easy|apply response_is_set].
Qed.

Lemma subadditive_room n I epsilon eta round gap :
  subadditive_instance n I -> rounds_within epsilon eta round ->
  exists room, has_room (mu epsilon eta) room (is_a_reward n I) /\
               walk_bound n epsilon eta gap = 2 + (ln gap + room) / mu epsilon eta.
Proof.
  intros HI Hmu%mu_positive. eexists. split; [apply room_of_subadditive; [lra|easy]|].
  unfold walk_bound. field. lra.
Qed.

Theorem paper_lemma_4_holds : paper_lemma_4.
Proof. exact reward_never_falls. Qed.

Theorem paper_lemma_5_holds : paper_lemma_5.
Proof.
  intros n I opt HI Hopt. split; [apply OPT_below_welfare; [apply HI|easy]|].
  rewrite <- (singles_length (reward I) n) at 2. apply welfare_below, singles_cover; [apply HI|easy..].
Qed.

Lemma n_is_a_gap n I : subadditive_instance n I -> is_gap n I (INR n).
Proof. intro HI. split; [apply (le_INR 1), HI|]. intros. now apply paper_lemma_5_holds. Qed.

Theorem walk_guarantee_holds : walk_guarantee.
Proof.
  intros n I epsilon eta round gap Hany Hround Hgap.
  destruct (some_room n I _ (Rlt_le _ _ (mu_positive _ _ _ Hround)) Hany) as [room Hroom]. eexists.
  now apply (reward_walk_succeeds _ _ _ _ _ _ _ _ Hany Hround (proj1 Hgap) Hroom eq_refl).
Qed.

Theorem walk_count_holds : walk_count.
Proof.
  intros n I epsilon eta round gap HI Hround Hgap.
  destruct (subadditive_room _ _ _ _ _ gap HI Hround) as (room & Hroom & E).
  apply (reward_walk_succeeds _ _ _ _ _ _ _ _ (proj1 HI) Hround Hgap Hroom E).
Qed.

Theorem walk_by_default_holds : walk_by_default.
Proof.
  intros n I epsilon eta round HI Hround. pose proof (n_is_a_gap n I HI) as Hgap.
  destruct (subadditive_room _ _ _ _ _ (INR n) HI Hround) as (room & Hroom & E).
  destruct (reward_walk_succeeds _ _ _ _ _ _ _ _ (proj1 HI) Hround (proj1 Hgap) Hroom E). split; auto.
Qed.

Theorem walk_on_any_reward_holds : walk_on_any_reward.
Proof.
  intros n I epsilon eta round gap f_min f_max Hany [Hrange Hbetween] Hround Hgap. split.
  - pose proof (Nat.pow_gt_lin_r 2 n ltac:(lia)). pose proof (proj1 Hany).
    replace (2 ^ n - 1) with (INR (2 ^ n - 1)) by (rewrite minus_INR, pow_INR by lia; reflexivity).
    split; [apply (le_INR 1); lia|]. intros opt Hopt.
    pose proof (welfare_below n I opt Hany Hopt _ (sets_cover n I Hany)) as Hbelow.
    now rewrite map_length, seq_length in Hbelow.
  - apply (reward_walk_succeeds n I epsilon eta round gap (ln f_max - ln f_min)); try easy.
    + apply room_of_range; [easy|]. intros x ? (s & ?%Hbetween & ->). lra.
    + rewrite ln_quotient, ln_mult by nra. unfold Rdiv. ring.
Qed.

(** * On supply queries *)

Lemma price_scaled n alpha v w s :
  (forall i, (i < n)%nat -> v i = alpha * w i) -> price n v s = alpha * price n w s.
Proof.
  induction n; intro H; simpl; [ring|]. rewrite IHn, H by auto. destruct Nat.testbit; ring.
Qed.

Lemma supply_is_response n I alpha p : 0 < alpha ->
  (forall s, is_set n s -> price n p s = alpha * reward I s) -> supply n I p = response n I alpha.
Proof.
  intros Halpha Hprice. apply best_unique; [apply response_is_set|]. intros t Ht.
  pose proof (best_beats n (utility I alpha) (reward I) t Ht) as H. fold (response n I alpha) in H.
  unfold beats, utility in *. rewrite !Hprice by auto using response_is_set.
  destruct H as [|[? [|[]]]]; [now left|right; split; [easy|]..]; [left; nra|right; split; [nra|easy]].
Qed.

Lemma learns_singles n I k : (k <= n)%nat -> exists v opening,
  (forall i, (i < k)%nat -> v i = reward I (single i)) /\ tally n is_supply opening 0 0 /\
  forall next, leads_to n I (ask_singles k next) opening (next v).
Proof.
  induction k; intro Hk; [exists (fun _ => 0), []; repeat constructor; lia|].
  destruct IHk as (v & opening & Hv & Htally & Hleads); [lia|].
  exists (fun i => if (i =? k)%nat then reward I (single k) else v i), (opening ++ [Reward (single k)]).
  split; [|split].
  - intros i ?. destruct (Nat.eqb_spec i k) as [->|]; [easy|apply Hv; lia].
  - apply (tally_app _ _ _ _ 0 0 0 0 Htally). split; [|easy]. constructor; [now apply single_is_set|constructor].
  - intro next. now eapply leads_on; [apply Hleads|].
Qed.

Theorem walk_on_supply_holds : walk_on_supply.
Proof.
  intros n I epsilon eta round gap Hadditive Hround Hgap.
  pose proof (additive_is_subadditive n I Hadditive) as HI. split; [now apply n_is_a_gap|].
  destruct (subadditive_room _ _ _ _ _ gap HI Hround) as (room & Hroom & E), Hadditive as [Hany Hadd].
  destruct (learns_singles n I n (le_n n)) as (v & opening & Hv & Htally & Hleads).
  assert (Hreward : forall s, is_set n s -> price n v s = reward I s).
  { intros s Hs. rewrite (Hadd s Hs), <- Rmult_1_l. apply price_scaled. intros i ->%Hv. ring. }
  apply (walk_succeeds n I _ _ _ Hround
           (fun alpha => ask_set (Supply (fun i => alpha * v i))) (fun s next => next (price n v s))
           (fun alpha => [Supply (fun i => alpha * v i)]))
    with (gap := gap) (room := room) (opening := opening); try easy.
  - intros alpha next Halpha. unfold leads_to. simpl. rewrite (supply_is_response n I alpha _ Halpha).
    + now rewrite Hreward by apply response_is_set.
    + intros s <-%Hreward. now apply price_scaled.
  - repeat constructor.
  - intro fuel. apply Hleads.
Qed.
