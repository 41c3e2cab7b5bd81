(** The small values, by trying every set. *)

From Coq Require Import Reals List Lia Lra.
From ContractGames Require Import Model claims.Examples proofs.Basics.
Import ListNotations.
Open Scope R_scope.

Ltac each_set s H := unfold is_set in H; simpl in H; do 8 (try (destruct s as [|s]; [|try lia])).
Ltac arithmetic := unfold utility, is_contract; simpl; unfold values; simpl; lra.

(** Prove that a given set is the best. *)
Ltac is_best :=
  let t := fresh in let H := fresh in
  apply best_unique; [unfold is_set; simpl; lia|]; intros t H; each_set t H;
  first [left; arithmetic
        |right; split; [arithmetic|first [left; arithmetic|right; split; [arithmetic|lia]]]].

(** Put the set s in place of the response. *)
Ltac responds s :=
  unfold earns, welfare;
  match goal with |- context [response ?n ?I ?alpha] =>
    replace (response n I alpha) with s by (symmetry; is_best)
  end; arithmetic.

(** A set is the response only where it is as good as its rival, and that bounds what it earns. *)
Lemma OPT_by_rivals n I opt best (rival : nat -> nat) :
  is_contract best -> earns n I best = opt ->
  (forall s, is_set n s -> is_set n (rival s) /\ forall alpha,
     utility I alpha (rival s) <= utility I alpha s -> (1 - alpha) * reward I s <= opt) ->
  is_OPT n I opt.
Proof.
  intros ? ? H. split; [eauto|]. intros alpha _.
  destruct (H _ (response_is_set n I alpha)) as [? Bound]. apply Bound, response_maximizes. auto.
Qed.

Ltac optimum best response rival :=
  let s := fresh in let H := fresh in
  apply (OPT_by_rivals _ _ _ best rival); [arithmetic|responds response|];
  intros s H; each_set s H; (split; [unfold is_set; simpl; lia|intro; arithmetic]).

Theorem example_responses_holds : example_responses.
Proof. repeat split; is_best. Qed.

Theorem example_supplies_holds : example_supplies.
Proof. repeat split; is_best. Qed.

Theorem example_demands_holds : example_demands.
Proof. repeat split; is_best. Qed.

Lemma OPT_of_three : is_OPT 3 three (28/5).
Proof. optimum (1/5) 3%nat (fun s => nth s [0; 0; 0; 1] 3)%nat. Qed.

Theorem example_optima_holds : example_optima.
Proof.
  split; [optimum (1/2) 1%nat (fun _ : nat => 0%nat)|].
  split; [optimum (1/4) 2%nat (fun _ : nat => 0%nat)|].
  split; [exact OPT_of_three|].
  repeat split; [responds 3%nat|responds 1%nat|responds 7%nat].
Qed.

Lemma wins_on_three alpha :
  wins 3 three (1/4) alpha <-> is_contract alpha /\ 21/5 <= earns 3 three alpha.
Proof.
  split; intros [? H]; (split; [assumption|]).
  - destruct H as (opt & Hopt & H). rewrite (OPT_unique _ _ _ _ Hopt OPT_of_three) in H. lra.
  - exists (28/5). split; [exact OPT_of_three|lra].
Qed.

Theorem example_verdicts_holds : example_verdicts.
Proof.
  unfold example_verdicts. rewrite !wins_on_three.
  split; [|split]; [responds 3%nat|responds 3%nat|responds 1%nat].
Qed.
