(** At any prices, at most n sets of the tower's upper half are near. *)

From Coq Require Import Reals List Lia Lra Classical.
From ContractGames Require Import Model claims.Tower.
From ContractGames Require Import proofs.Basics proofs.FloorsLemmas proofs.TowerShape.
Open Scope R_scope.

(** * Adding one action *)

Lemma add_action s i :
  Nat.testbit s i = false ->
    forall b, Nat.testbit (s + 2 ^ i) b = (Nat.testbit s b || (i =? b))%bool.
Proof.
  intros H b. rewrite disjoint_sum; [now rewrite Nat.lor_spec, Nat.pow2_bits_eqb|].
  apply Nat.bits_inj_0. intro a. rewrite Nat.land_spec, Nat.pow2_bits_eqb.
  destruct (Nat.eqb_spec i a) as [<-|]; [now rewrite H|apply Bool.andb_false_r].
Qed.

Lemma price_with_action n p s i :
  Nat.testbit s i = false -> price n p (s + 2 ^ i) = price n p s + (if i <? n then p i else 0).
Proof.
  intro H. induction n as [|n IH]; [simpl; lra|]. cbn [price]. rewrite IH, add_action by easy.
  destruct (Nat.eqb_spec i n), (Nat.ltb_spec i n), (Nat.ltb_spec i (S n)); try lia.
  1: subst; rewrite H; simpl; lra.
  all: rewrite Bool.orb_false_r; lra.
Qed.

Lemma lacks_action s i x : (s / 2 ^ i = 2 * x)%nat -> Nat.testbit s i = false.
Proof. intro H. apply Nat.testbit_false. rewrite H, Nat.mul_comm. now apply Nat.mod_mul. Qed.

Lemma quotient_bounds s i x : (s / 2 ^ i = x <-> x * 2 ^ i <= s < S x * 2 ^ i)%nat.
Proof.
  pose proof (power_positive i). pose proof (Nat.div_mod s (2 ^ i)).
  pose proof (Nat.mod_upper_bound s (2 ^ i)). split; [intros <-; lia|].
  intro. symmetry. apply Nat.div_unique with (s - x * 2 ^ i)%nat; lia.
Qed.

(** * Counting the nodes of a binary tree, level by level *)

Lemma at_most_injected m (P Q : nat -> Prop) (g : nat -> nat) :
  (forall x, P x -> Q (g x)) -> (forall x y, P x -> P y -> g x = g y -> x = y) ->
  at_most m Q -> at_most m P.
Proof.
  intros Hinto Hinjective HQ xs D F. rewrite <- (map_length g). apply HQ.
  - induction D as [|x xs Hx _ IH]; constructor; inversion_clear F as [|? ? HP F']; [|auto].
    rewrite Forall_forall in F'. intros (y & E & Hy)%in_map_iff. apply Hinjective in E; auto.
    now subst.
  - apply Forall_map. exact (Forall_impl _ Hinto F).
Qed.

Lemma one_more_child m (parent child : nat -> Prop) :
  let splits x := child (2 * x)%nat /\ child (2 * x + 1)%nat in
  (forall y, child y -> parent (y / 2)%nat) -> (forall x z, splits x -> splits z -> (z <= x)%nat) ->
  at_most m parent -> at_most (1 + m) child.
Proof.
  intros splits Hparent Hunique Hfew. pose (second y := exists x, splits x /\ y = (2 * x + 1)%nat).
  apply at_most_weaken with (fun y => second y \/ child y /\ ~ second y); [intro; tauto|].
  apply at_most_or.
  - apply at_most_one. intros ? ? (x & Hx & ->) (z & Hz & ->).
    pose proof (Hunique x z Hx Hz). pose proof (Hunique z x Hz Hx). lia.
  - apply (at_most_injected m _ parent (fun y => y / 2)%nat); [intros y []; auto| |easy].
    assert (Hle : forall y z, child y -> child z -> ~ second z -> (y / 2 = z / 2 -> z <= y)%nat).
    { intros y z Hy Hz Hfirst E. apply Nat.nlt_ge. intro. apply Hfirst. exists (z / 2)%nat.
      pose proof (Nat.div_mod y 2). pose proof (Nat.div_mod z 2).
      pose proof (Nat.mod_upper_bound z 2). unfold splits.
      replace (2 * (z / 2) + 1)%nat with z by lia. now replace (2 * (z / 2))%nat with y by lia. }
    intros y z [] [] E. apply Nat.le_antisymm; auto.
Qed.

(** * Near sets *)

Section Near.
  Variables (n rho : nat) (p : nat -> R).
  Hypothesis Hrange : in_range n rho.

  Let near s := (2 ^ (n - 1) <= s < 2 ^ n)%nat /\ is_near n rho p s.

  (** Some near set has the bits x from bit i on. *)
  Let node i x := exists s, near s /\ (s / 2 ^ i)%nat = x.

  (** An action costs too much more at v than at a smaller u for both u and v + a to be near. *)
  Lemma no_later_gain i u v :
    Nat.testbit u i = false -> Nat.testbit v i = false -> near u -> near (v + 2 ^ i) ->
      (v <= u)%nat.
  Proof.
    intros Bu Bv [Hu Nu] [Hv Nv]. destruct (le_lt_dec v u) as [|Hlt]; [easy|exfalso].
    destruct Hrange as [_ Hrho].
    specialize (Nu (u + 2 ^ i)%nat ltac:(unfold is_set; lia)).
    specialize (Nv v ltac:(unfold is_set; lia)).
    rewrite price_with_action, !c_nonempty, pow_add, plus_INR in Nu, Nv by (easy || lia).
    pose proof (pow2_rises 1 (2 ^ i) (power_positive i)) as Ha. rewrite pow_1 in Ha.
    apply pow2_rises in Hlt. cbn [pow] in Hlt. pose proof (pow2_rises rho u ltac:(lia)).
    pose proof (double_le_pow2 rho). pose proof (pow2_positive u).
    assert (2 ^ u <= (2 ^ v - 2 ^ u) * (2 ^ (2 ^ i) - 1)) by nra. lra.
  Qed.

  Lemma one_node_splits i x z : node i (2 * x) -> node i (2 * z + 1) -> (z <= x)%nat.
  Proof.
    intros (u & Hu & Eu) (w & Hw & Ew%quotient_bounds).
    assert (Ev : ((w - 2 ^ i) / 2 ^ i = 2 * z)%nat) by (apply quotient_bounds; lia).
    rewrite <- (Nat.sub_add (2 ^ i) w) in Hw by lia.
    pose proof (no_later_gain i _ _ (lacks_action _ _ _ Eu) (lacks_action _ _ _ Ev) Hu Hw) as Hle.
    apply (Nat.div_le_mono _ _ (2 ^ i)) in Hle; [lia|now apply Nat.pow_nonzero].
  Qed.

  Lemma few_nodes depth i : (depth + i = n - 1)%nat -> at_most (1 + depth) (node i).
  Proof.
    revert i. induction depth as [|depth IH]; intros i Hi.
    - assert (Htop : forall x, node i x -> x = 1%nat).
      { intros x (s & [Hs _] & <-). apply quotient_bounds. destruct Hrange.
        rewrite (halves n), <- Hi in Hs by lia. simpl in *. lia. }
      apply at_most_one. now intros x z ->%Htop ->%Htop.
    - apply one_more_child with (parent := node (S i)); [| |apply IH; lia].
      + intros y (s & Hs & <-). exists s. split; [easy|].
        rewrite Nat.div_div, Nat.mul_comm; auto using Nat.pow_nonzero.
      + intros x z [Hx _] [_ Hz]. exact (one_node_splits i x z Hx Hz).
  Qed.

  Lemma few_are_near : at_most n near.
  Proof.
    replace n with (1 + (n - 1))%nat by (destruct Hrange; lia).
    apply at_most_weaken with (node 0); [|apply few_nodes; lia].
    intros s Hs. exists s. split; [easy|apply Nat.div_1_r].
  Qed.
End Near.
