(** The walk on one instance, without fuel or oracle: what it earns, and how many steps it takes. *)

From Coq Require Import Reals List Lia Lra.
From ContractGames Require Import Model claims.RewardWalk proofs.Basics proofs.RewardWalkCovers.
Import ListNotations.
Open Scope R_scope.

Lemma mu_positive epsilon eta round : rounds_within epsilon eta round -> 0 < mu epsilon eta.
Proof.
  intros (? & ? & _). unfold mu. rewrite ln_quotient by lra.
  pose proof (ln_increasing (1 - epsilon) (1 - eta)). lra.
Qed.

Section Steps.
  Variables (n : nat) (I : instance) (epsilon eta : R) (round : R -> R).
  Hypothesis Hround : rounds_within epsilon eta round.

  Let W := welfare n I.
  Let reward_at alpha := reward I (response n I alpha).
  Let goes_on r aim := 0 < r /\ 0 < aim <= W.
  Let share_for r aim := Rmin (round (aim / r)) (1 - epsilon).

  (** From the state (r, aim, best), the loop asks for these contracts and returns this one. *)
  Inductive walks : R -> R -> offer -> list R -> R -> Prop :=
  | stops r aim best : ~ goes_on r aim -> walks r aim best [] (offered best)
  | last_step r aim best share :
      goes_on r aim -> share = share_for r aim -> share = 1 - epsilon ->
      walks r aim best [1 - share] (offered (consider best (1 - share) (reward_at (1 - share))))
  | step r aim best share better asked result :
      goes_on r aim -> share = share_for r aim -> share <> 1 - epsilon ->
      better = consider best (1 - share) (reward_at (1 - share)) ->
      walks (reward_at (1 - share)) (Rmax aim (earned better / (1 - epsilon))) better asked result ->
      walks r aim best (1 - share :: asked) result.

  Lemma share_facts r aim share : goes_on r aim -> share = share_for r aim ->
    0 < share <= 1 - epsilon /\ share * r <= aim /\
    (share <> 1 - epsilon -> (1 - eta) * aim <= share * r).
  Proof.
    intros (Hr & Haim & _) ->. destruct Hround as (? & ? & Hdown).
    pose proof (quotient_times aim r Hr). specialize (Hdown (aim / r) ltac:(nra)).
    unfold share_for. set (x := aim / r) in *. assert (0 < x) by nra.
    unfold Rmin. destruct Rle_dec; repeat split; intros; nra.
  Qed.

  Lemma consider_keeps_the_most best alpha r :
    earned best <= earned (consider best alpha r) /\ (1 - alpha) * r <= earned (consider best alpha r).
  Proof. unfold consider, less. destruct Rlt_dec; simpl; lra. Qed.

  Definition is_true_offer best := is_contract (offered best) /\ earned best = earns n I (offered best).

  Lemma consider_is_true r aim best share : goes_on r aim -> share = share_for r aim ->
    is_true_offer best -> is_true_offer (consider best (1 - share) (reward_at (1 - share))).
  Proof.
    intros Hon E Hbest. destruct (share_facts r aim share Hon E) as [? _], Hround as [? _].
    unfold consider. destruct less; [|easy]. repeat split; simpl; lra.
  Qed.

  Lemma asks_for_contracts r aim best asked result :
    walks r aim best asked result -> Forall (fun alpha => 0 < alpha <= 1) asked.
  Proof.
    destruct Hround as [? _].
    induction 1 as [|? ? ? ? Hon E|? ? ? ? ? ? ? Hon E]; constructor; auto;
      destruct (share_facts _ _ _ Hon E); lra.
  Qed.

  Lemma returns_the_best r aim best asked result : walks r aim best asked result ->
    is_true_offer best -> is_contract result /\ earned best <= earns n I result.
  Proof.
    induction 1 as [|r aim best share Hon E|r aim best share ? ? ? Hon E _ -> _ IH]; intro Hbest;
      [destruct Hbest; split; [easy|lra]|..];
      pose proof (consider_keeps_the_most best (1 - share) (reward_at (1 - share)));
      apply (consider_is_true r aim best share Hon E) in Hbest.
    - destruct Hbest. split; [easy|lra].
    - destruct (IH Hbest). split; [easy|lra].
  Qed.

  (** * The guarantee *)

  (** Until it has won, the walk aims at OPT or less, and does not pass the optimal contract. *)
  Lemma never_passes optimal r aim best asked result :
    is_contract optimal -> earns n I optimal <= W -> walks r aim best asked result ->
    is_true_offer best -> 0 < aim <= earns n I optimal -> reward_at optimal <= r ->
    (1 - epsilon) * earns n I optimal <= earns n I result.
  Proof.
    intros [? ?] HW. destruct Hround as (? & ? & _).
    assert (Eopt : earns n I optimal = (1 - optimal) * reward_at optimal) by reflexivity.
    assert (Hnext : forall r aim share, goes_on r aim -> share = share_for r aim ->
      aim <= earns n I optimal -> reward_at optimal <= r -> reward_at optimal <= reward_at (1 - share)).
    { intros r' aim' share Hon E ? ?. destruct (share_facts _ _ _ Hon E) as (_ & ? & _), Hon.
      apply reward_never_falls. assert (share * r' <= (1 - optimal) * r') by nra. nra. }
    induction 1 as [r aim best Hstop|r aim best share Hon E Hlast
                   |r aim best share better ? ? Hon E _ Ebetter Hrest IH]; intros Hbest Haim Hr;
      assert (0 < reward_at optimal) by nra.
    - destruct Hstop. unfold goes_on. lra.
    - destruct (consider_is_true _ _ _ _ Hon E Hbest) as [_ <-].
      destruct (consider_keeps_the_most best (1 - share) (reward_at (1 - share))) as [_ Hmost].
      specialize (Hnext _ _ _ Hon E (proj2 Haim) Hr).
      assert (earns n I optimal <= reward_at (1 - share)) by nra. nra.
    - apply (consider_is_true _ _ _ _ Hon E) in Hbest. rewrite <- Ebetter in Hbest.
      destruct (returns_the_best _ _ _ _ _ Hrest Hbest) as [_ ?].
      destruct (Rle_dec ((1 - epsilon) * earns n I optimal) (earned better)); [lra|].
      apply IH; [easy| |now apply (Hnext r aim)].
      pose proof (quotient_times (earned better) (1 - epsilon) ltac:(lra)).
      unfold Rmax. destruct Rle_dec; nra.
  Qed.

  Definition whole_walk gap := walks (reward_at 1) (W / gap) {| offered := 1; earned := 0 |}.

  Lemma first_offer_is_true : is_true_offer {| offered := 1; earned := 0 |}.
  Proof. unfold is_true_offer, is_contract, earns. simpl. lra. Qed.

  Lemma whole_walk_wins gap asked result :
    any_instance n I -> is_gap n I gap -> whole_walk gap asked result -> wins n I epsilon result.
  Proof.
    intros Hany [? Hgap] Hwalk. destruct (OPT_exists n I) as [opt Hopt]; [apply Hany|].
    destruct (returns_the_best _ _ _ _ _ Hwalk first_offer_is_true) as [? Hearns]. simpl in Hearns.
    split; [easy|]. exists opt. split; [easy|].
    destruct (OPT_nonnegative n I opt Hopt) as [Hpos|<-]; [|lra].
    pose proof (OPT_below_welfare n I opt Hany Hopt) as HW. specialize (Hgap opt Hopt).
    destruct Hopt as [(optimal & Hoptimal & <-) _].
    apply (never_passes _ _ _ _ _ _ Hoptimal HW Hwalk first_offer_is_true).
    - pose proof (quotient_times W gap ltac:(lra)). unfold W in *. nra.
    - apply reward_never_falls, Hoptimal.
  Qed.

  (** * The count *)

  Lemma rise_and_fall r aim share r' aim' : 0 < r -> 0 < aim -> 0 < r' ->
    (1 - eta) * aim <= share * r -> share * r' <= (1 - epsilon) * aim' -> aim <= aim' ->
    mu epsilon eta <= (ln aim' - ln aim) + Rmin (mu epsilon eta) (ln r - ln r').
  Proof.
    intros Hr Haim Hr' Hold Hnew Hrise. destruct Hround as (? & ? & _).
    assert (0 < (1 - eta) * aim) by nra. assert (0 < share) by nra.
    apply ln_le in Hold, Hnew; try nra. pose proof (ln_le _ _ Haim Hrise).
    rewrite !ln_mult in Hold, Hnew by lra.
    unfold Rmin, mu. rewrite ln_quotient by lra. destruct Rle_dec; lra.
  Qed.

  (** Each step but the last takes mu off what is left: the aim's room plus the reward's height. *)
  Lemma few_steps (height : R -> R) :
    (forall x, 0 < x -> is_a_reward n I x -> 0 <= height x) ->
    (forall x y, 0 < x <= y -> is_a_reward n I x -> is_a_reward n I y ->
                 Rmin (mu epsilon eta) (ln y - ln x) <= height y - height x) ->
    forall m before aim best, let r := reward_at (1 - before) in
    before <= 1 - epsilon ->
    (goes_on r aim -> before * r <= (1 - epsilon) * aim /\
                      ln W - ln aim + height r < INR m * mu epsilon eta) ->
    exists asked result, walks r aim best asked result /\ (length asked <= m)%nat.
  Proof.
    intros Hheight Hfall. destruct Hround as (? & ? & _).
    assert (Hreward : forall alpha, is_a_reward n I (reward_at alpha))
      by (intro; eexists; split; [apply response_is_set|reflexivity]).
    induction m; intros before aim best r Hbefore Hleft;
      (assert (goes_on r aim \/ ~ goes_on r aim) as [Hon|Hstop] by (unfold goes_on; lra);
       [|exists [], (offered best); split; [now constructor|simpl; lia]]);
      destruct (Hleft Hon) as [Hahead Hroom]; pose proof Hon as (Hr & Haim & HW).
    - pose proof (ln_le _ _ Haim HW). pose proof (Hheight r Hr (Hreward _)). simpl in Hroom. lra.
    - set (share := share_for r aim). destruct (Req_dec share (1 - epsilon)) as [Hlast|Hmore].
      { do 2 eexists. split; [now apply (last_step r aim best share)|simpl; lia]. }
      destruct (share_facts r aim share Hon eq_refl) as (? & _ & Hshare). specialize (Hshare Hmore).
      set (r' := reward_at (1 - share)). set (better := consider best (1 - share) r').
      set (aim' := Rmax aim (earned better / (1 - epsilon))).
      destruct (IHm share aim' better) as (asked & result & Hrest & ?); [lra| |].
      + fold r'. intros [Hr' _].
        assert (Hnew : share * r' <= (1 - epsilon) * aim').
        { destruct (consider_keeps_the_most best (1 - share) r') as [_ Hmost]. fold better in Hmost.
          pose proof (quotient_times (earned better) (1 - epsilon) ltac:(lra)).
          assert (earned better / (1 - epsilon) <= aim') by apply Rmax_r. nra. }
        assert (Hlower : r' <= r).
        { apply reward_never_falls. assert (before * r <= share * r) by nra. nra. }
        pose proof (rise_and_fall r aim share r' aim' Hr Haim Hr' Hshare Hnew (Rmax_l _ _)).
        pose proof (Hfall r' r (conj Hr' Hlower) (Hreward _) (Hreward _)).
        rewrite S_INR in Hroom. lra.
      + exists (1 - share :: asked), result. split; [now apply (step r aim best share better)|simpl; lia].
  Qed.

  Lemma whole_walk_ends gap room : 1 <= gap -> has_room (mu epsilon eta) room (is_a_reward n I) ->
    exists asked result, whole_walk gap asked result /\
    INR (S (length asked)) <= 2 + (ln gap + room) / mu epsilon eta.
  Proof.
    intros Hgap (Hroom & height & Hrange & Hfall). pose proof (mu_positive _ _ _ Hround) as Hmu.
    pose proof (ln_le 1 gap Rlt_0_1 Hgap) as Hln. rewrite ln_1 in Hln. destruct Hround as (? & ? & _).
    pose proof (quotient_times (ln gap + room) _ Hmu).
    destruct (next_whole_number ((ln gap + room) / mu epsilon eta)) as [m Hm]; [nra|].
    destruct (few_steps height (fun x Hx HP => proj1 (Hrange x Hx HP)) Hfall
                m 0 (W / gap) {| offered := 1; earned := 0 |}) as (asked & result & Hwalk & Hlength);
      [lra|rewrite Rminus_0_r in *..].
    - intros (Hr & ? & ?). split; [nra|]. rewrite ln_quotient by lra.
      destruct (Hrange _ Hr); [eexists; split; [apply response_is_set|reflexivity]|nra].
    - exists asked, result. split; [easy|]. apply le_INR in Hlength. rewrite S_INR. lra.
  Qed.
End Steps.
