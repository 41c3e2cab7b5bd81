(** The game on two actions, step by step. *)

From Coq Require Import Reals List Lia Lra.
From ContractGames Require Import Model claims.RewardWalk claims.RewardWalkExample.
From ContractGames Require Import proofs.Basics proofs.RewardWalkCovers proofs.RewardWalkSteps.
From ContractGames Require Import proofs.RewardWalk.
Import ListNotations.
Open Scope R_scope.

Ltac each_set := intros [|[|[|[|s]]]] ?; [..|unfold is_set in *; simpl in *; lia].

Lemma low_response alpha : 0 < alpha < 2/3 -> response 2 two_actions alpha = 1%nat.
Proof.
  intro. apply best_unique; [unfold is_set; simpl; lia|].
  each_set; unfold beats, utility; simpl; auto; left; lra.
Qed.

Lemma high_response alpha : 2/3 <= alpha -> response 2 two_actions alpha = 3%nat.
Proof.
  intro. apply best_unique; [unfold is_set; simpl; lia|].
  each_set; unfold beats, utility; simpl; auto; lra.
Qed.

Lemma example_OPT : is_OPT 2 two_actions (8/3).
Proof.
  unfold is_OPT, is_contract, earns. split.
  - exists (2/3). rewrite high_response; simpl; lra.
  - intros alpha ?. destruct (Rle_dec (2/3) alpha); [rewrite high_response; simpl; lra|].
    pose proof (reward_never_falls 2 two_actions alpha (Rmax alpha (1/4)) (Rmax_l _ _)) as Hlow.
    rewrite (low_response (Rmax _ _)) in Hlow by (unfold Rmax; destruct Rle_dec; lra).
    simpl in *. nra.
Qed.

Lemma example_is_additive : additive_instance 2 two_actions.
Proof. repeat split; [lia|..]; each_set; simpl; lra. Qed.

Lemma example_is_subadditive : subadditive_instance 2 two_actions.
Proof. apply additive_is_subadditive, example_is_additive. Qed.

Lemma example_rounds : rounds_within (1/4) (1/100) unrounded.
Proof. unfold unrounded. repeat split; lra. Qed.

Lemma example_welfare : welfare 2 two_actions = 4.
Proof. unfold welfare, utility. rewrite high_response; simpl; lra. Qed.

Ltac find_share := unfold unrounded, Rmin; destruct Rle_dec; lra.
Ltac respond := first [rewrite high_response by lra|rewrite low_response by lra].
Ltac weigh := unfold consider, less; simpl; destruct Rlt_dec; try (exfalso; lra).
Ltac take_step share :=
  eapply (step _ _ _ _ _ _ _ share);
    [rewrite example_welfare; lra|find_share|lra|respond; weigh; reflexivity|];
  respond; simpl; first [rewrite Rmax_right by lra|rewrite Rmax_left by lra].

Lemma example_walks :
  whole_walk 2 two_actions (1/4) unrounded 2 [1 - 1/4; 1 - 1/3; 1 - 4/9; 1 - 3/4] (1 - 1/3).
Proof.
  unfold whole_walk. rewrite example_welfare. respond. simpl.
  take_step (1/4). take_step (1/3). take_step (4/9).
  match goal with |- walks ?n ?I ?epsilon ?round ?r ?aim ?best _ _ =>
    pose proof (last_step n I epsilon round r aim best (3/4)) as Hlast end.
  revert Hlast. rewrite example_welfare. respond. weigh.
  intro Hlast. apply Hlast; [lra|find_share|lra].
Qed.

Theorem walk_example_holds : walk_example.
Proof.
  unfold walk_example, reward_walk.
  destruct (walk_walks 2 two_actions _ _ _ example_rounds
              (fun alpha => ask_set (BestResponse alpha)) (fun s => ask_value (Reward s))
              _ (asks_and_learns 2 two_actions) _ _ _ 4%nat example_walks (le_n 4)) as [-> ->].
  split; [simpl; lra|]. unfold queries_of_walk. cbn [flat_map app queries_of]. repeat respond.
  repeat (apply (f_equal2 cons); [f_equal; lra|]). reflexivity.
Qed.

Theorem paper_lemma_4_is_not_empty_holds : paper_lemma_4_is_not_empty.
Proof. unfold paper_lemma_4_is_not_empty. rewrite low_response, high_response; simpl; lra. Qed.

Theorem paper_lemma_5_is_not_empty_holds : paper_lemma_5_is_not_empty.
Proof. exact (conj example_is_subadditive example_OPT). Qed.

Theorem walk_guarantee_is_not_empty_holds : walk_guarantee_is_not_empty.
Proof.
  exact (conj (proj1 example_is_additive)
        (conj example_rounds (conj (n_is_a_gap _ _ example_is_subadditive) example_OPT))).
Qed.

Theorem walk_count_is_not_empty_holds : walk_count_is_not_empty.
Proof. split; [exact example_is_subadditive|repeat split; lra]. Qed.

Theorem walk_by_default_is_not_empty_holds : walk_by_default_is_not_empty.
Proof. exact (conj walk_count_is_not_empty_holds example_OPT). Qed.

Theorem walk_on_supply_is_not_empty_holds : walk_on_supply_is_not_empty.
Proof. exact (conj example_is_additive walk_guarantee_is_not_empty_holds). Qed.

Theorem walk_on_any_reward_is_not_empty_holds : walk_on_any_reward_is_not_empty.
Proof. split; [split; [lra|each_set; simpl; lra]|exact walk_guarantee_is_not_empty_holds]. Qed.
