(** The claims of tower.md, from the lemmas in the other Tower files. *)

From Coq Require Import Reals List Lia Lra.
From ContractGames Require Import Model claims.Tower proofs.Basics proofs.TowerShape.
From ContractGames Require Import proofs.TowerResponses proofs.TowerSupply proofs.TowerFloor.
Import ListNotations.
Open Scope R_scope.

Theorem tower_size_holds : tower_size.
Proof.
  intros n rho Hrange. split; [|split; [|apply K_is_ceiling]].
  - intros ks D F. rewrite <- (first_candidates_length n rho (K n rho)).
    apply NoDup_incl_length; [easy|]. rewrite Forall_forall in F. intros k Hk.
    auto using candidate_is_listed.
  - exists (first_candidates n rho (K n rho)). rewrite first_candidates_length.
    auto using first_candidates_differ, first_candidates_are_candidates.
Qed.

Theorem tower_is_supermodular_holds : tower_is_supermodular.
Proof.
  intros n rho k Hrange Hk. pose proof (candidate_bounds n rho k Hrange Hk).
  split; [apply reward_is_regular|now apply cost_is_regular].
Qed.

Theorem tower_only_hidden_earns_holds : tower_only_hidden_earns.
Proof.
  intros n rho k Hrange Hk. split; [|intro; apply other_response_earns_at_most_1, Hrange].
  destruct (drop_exists rho) as [j Hj]. exists (optimum rho j). split; [now apply optimum_is_OPT|].
  split; [now apply (optimum_bounds n rho k)|now apply (optimum_at_most_double n rho k)].
Qed.

Theorem tower_OPT_holds : tower_OPT.
Proof. exact optimum_is_OPT. Qed.

Theorem tower_few_are_near_holds : tower_few_are_near.
Proof. exact few_are_near. Qed.

Theorem tower_floor_holds : tower_floor.
Proof.
  intros n rho B A Hrange. apply tower_floor_at_any_accuracy_holds; [easy|]. intros k opt Hk Hopt.
  destruct (tower_only_hidden_earns_holds n rho k Hrange Hk) as [(opt' & Hopt' & ? & _) _].
  rewrite (OPT_unique _ _ _ _ Hopt Hopt'). pose proof (discount_positive rho ltac:(apply Hrange)).
  apply Rmult_lt_reg_r with (INR rho); [lra|]. field_simplify; lra.
Qed.

Theorem tower_query_floor_holds : tower_query_floor.
Proof.
  intros n rho B A Hrange Halways.
  destruct (tower_floor_holds n rho B A Hrange) as [Hplain Hsupply].
  destruct (tower_size_holds n rho Hrange) as (_ & (ks & D & F & HK) & _). split.
  - intro. enough (length ks <= B + 1)%nat by lia. apply (Hplain ks D).
    eapply Forall_impl; [|exact F]. auto.
  - enough (length ks <= n * B + 1)%nat by lia. apply (Hsupply ks D).
    eapply Forall_impl; [|exact F]. auto.
Qed.

Theorem tower_floor_is_met_holds : tower_floor_is_met.
Proof.
  intros n rho B Hrange HB. destruct (scan_wins n rho B Hrange) as [A HA]. exists A.
  intros epsilon Hepsilon. exists (first_candidates n rho (S B)). rewrite first_candidates_length.
  split; [apply first_candidates_differ|split; [|lia]].
  pose proof (first_candidates_are_candidates n rho (S B) Hrange HB) as F.
  rewrite Forall_forall in *. auto.
Qed.

(** * Tower(5, 2) *)

Lemma small_range : in_range 5 2.
Proof. unfold in_range. simpl. lia. Qed.

Lemma small_tower_candidates k : is_candidate 5 2 k <-> In k [16; 23; 30]%nat.
Proof.
  split; [exact (candidate_is_listed 5 2 k small_range)|]. revert k. apply Forall_forall.
  exact (first_candidates_are_candidates 5 2 3 small_range (le_n 3)).
Qed.

Lemma candidate_16 : is_candidate 5 2 16.
Proof. apply small_tower_candidates. simpl. auto. Qed.

Lemma candidate_23 : is_candidate 5 2 23.
Proof. apply small_tower_candidates. simpl. auto. Qed.

Lemma small_drop : is_drop 2 2.
Proof. split; [simpl; lia|]. intros [|[|i]]; simpl; lia. Qed.

Lemma small_optimum : optimum 2 2 = 10 / 3.
Proof. unfold optimum. simpl. field. Qed.

Lemma small_OPT k : is_candidate 5 2 k -> is_OPT 5 (tower 2 k) (10 / 3).
Proof. intro. rewrite <- small_optimum. auto using optimum_is_OPT, small_range, small_drop. Qed.

Lemma small_response : response 5 (tower 2 16) (98299 / 98304) = 16%nat.
Proof.
  replace (98299 / 98304) with (optimal_contract 2 2 16).
  - auto using optimal_response, small_range, small_drop, candidate_16.
  - unfold optimal_contract. rewrite small_optimum. field.
Qed.

Theorem tower_values_holds : tower_values.
Proof.
  split; [easy|]. split; [exact small_tower_candidates|].
  repeat (split; [cbv [reward cost tower f c Nat.eqb INR]; lra|]).
  auto using small_response, small_OPT, candidate_23.
Qed.

(** * No claim is empty *)

Theorem tower_size_is_not_empty_holds : tower_size_is_not_empty.
Proof. exact (conj small_range eq_refl). Qed.

Theorem tower_is_supermodular_is_not_empty_holds : tower_is_supermodular_is_not_empty.
Proof. exact (conj small_range candidate_23). Qed.

Theorem tower_only_hidden_earns_is_not_empty_holds : tower_only_hidden_earns_is_not_empty.
Proof.
  refine (conj small_range (conj candidate_23 _)). intros H%window_bottom; [lra|simpl; lia].
Qed.

Theorem tower_OPT_is_not_empty_holds : tower_OPT_is_not_empty.
Proof. exact (conj small_range (conj candidate_23 small_drop)). Qed.

Theorem tower_windows_are_disjoint_is_not_empty_holds : tower_windows_are_disjoint_is_not_empty.
Proof. exact (conj small_range (conj candidate_16 (ex_intro _ _ small_response))). Qed.

Theorem tower_few_are_near_is_not_empty_holds : tower_few_are_near_is_not_empty.
Proof.
  split; [unfold in_range; simpl; lia|]. exists (fun _ => 200). intros t Ht.
  do 8 (destruct t as [|t]; [unfold c; simpl; lra|]). unfold is_set in Ht. simpl in Ht. lia.
Qed.

Theorem tower_floor_is_not_empty_holds : tower_floor_is_not_empty.
Proof.
  assert (Hrange : in_range 7 2) by (unfold in_range; simpl; lia). do 2 (split; [easy|]).
  destruct (tower_floor_is_met_holds 7%nat 2%nat 1%nat Hrange) as [A HA]; [cbv; lia|].
  exists A. destruct (HA (1 - 1 / INR 2)) as (ks & D & F & Hlength); [simpl; lra|].
  exists ks. repeat split; [easy| |easy]. eapply Forall_impl; [|exact F].
  intros k (? & ? & ?%costs_are_no_supply). auto.
Qed.

Theorem tower_query_floor_is_not_empty_holds : tower_query_floor_is_not_empty.
Proof.
  split; [exact small_range|]. destruct (scan_wins 5 2 2 small_range) as [A HA]. exists A.
  intros k Hk. destruct (HA (1 - 1 / INR 2) k) as [? ?%costs_are_no_supply];
    [simpl; lra|easy|now apply small_tower_candidates|auto].
Qed.

Theorem tower_floor_at_any_accuracy_is_not_empty_holds : tower_floor_at_any_accuracy_is_not_empty.
Proof.
  split; [exact small_range|]. intros k opt Hk Hopt.
  rewrite (OPT_unique _ _ _ _ Hopt (small_OPT k Hk)). lra.
Qed.

Theorem tower_floor_is_met_is_not_empty_holds : tower_floor_is_met_is_not_empty.
Proof. exact (conj small_range (le_n 3)). Qed.
