(** One game of the reward walk, which tests/test_coq_walk.py plays with the program too. Its instance
    shows that no claim of RewardWalk.v is empty. *)

From Coq Require Import Reals List.
From ContractGames Require Import Model claims.RewardWalk.
Import ListNotations.
Open Scope R_scope.

Definition two_actions : instance :=
  {| reward := fun s => nth s [0; 2; 6; 8] 0; cost := fun s => nth s [0; 0; 3; 4] 0 |}.

(** The program leaves short numbers as they are. *)
Definition unrounded (x : R) : R := x.

(** At epsilon = 1/4 and gap = 2, the aim rises twice, the reward falls once, and the last share is
    1 - epsilon. At alpha = 2/3 the agent breaks a tie. *)
Definition walk_example : Prop :=
  let A := reward_walk (1/4) 2 unrounded 4 in
  contract_of 2 two_actions A = 2/3 /\
  queries_of 2 two_actions A =
    [BestResponse 1; Reward 3; Cost 3; BestResponse (3/4); Reward 3; BestResponse (2/3); Reward 3;
     BestResponse (5/9); Reward 1; BestResponse (1/4); Reward 1].

(** The instance meets each claim's hypotheses, and its OPT is positive. *)

Definition paper_lemma_4_is_not_empty : Prop :=
  reward two_actions (response 2 two_actions (1/4)) < reward two_actions (response 2 two_actions 1).

Definition paper_lemma_5_is_not_empty : Prop :=
  subadditive_instance 2 two_actions /\ is_OPT 2 two_actions (8/3).

Definition walk_guarantee_is_not_empty : Prop :=
  any_instance 2 two_actions /\ rounds_within (1/4) (1/100) unrounded /\ is_gap 2 two_actions 2 /\
  is_OPT 2 two_actions (8/3).

Definition walk_count_is_not_empty : Prop :=
  subadditive_instance 2 two_actions /\ rounds_within (1/4) (1/100) (fun x => 99/100 * x).

Definition walk_by_default_is_not_empty : Prop :=
  walk_count_is_not_empty /\ is_OPT 2 two_actions (8/3).

Definition walk_on_supply_is_not_empty : Prop :=
  additive_instance 2 two_actions /\ walk_guarantee_is_not_empty.

Definition walk_on_any_reward_is_not_empty : Prop :=
  rewards_between 2 two_actions 2 8 /\ walk_guarantee_is_not_empty.
