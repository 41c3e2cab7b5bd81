(** What "best" means, and that OPT exists. *)

From Coq Require Import Reals List Lia Lra.
From ContractGames Require Import Model.
Open Scope R_scope.

Definition beats (score tiebreak : nat -> R) (s t : nat) : Prop :=
  score t < score s \/
  score t = score s /\ (tiebreak t < tiebreak s \/ tiebreak t = tiebreak s /\ (t <= s)%nat).

Lemma power_positive n : (0 < 2 ^ n)%nat.
Proof. induction n; simpl; lia. Qed.

Lemma empty_is_set n : is_set n 0.
Proof. apply power_positive. Qed.

Lemma best_up_to_le score tiebreak last : (best_up_to score tiebreak last <= last)%nat.
Proof. induction last; simpl; [lia|]. repeat destruct Rlt_dec; lia. Qed.

Lemma best_up_to_beats score tiebreak last t :
  (t <= last)%nat -> beats score tiebreak (best_up_to score tiebreak last) t.
Proof.
  unfold beats. induction last; intro H; simpl.
  - replace t with 0%nat by lia. auto.
  - destruct (Nat.eq_dec t (S last)) as [->|].
    + repeat destruct Rlt_dec; auto 6. right; split; [lra|auto].
    + specialize (IHlast ltac:(lia)). set (s := best_up_to score tiebreak last) in *.
      repeat destruct Rlt_dec; auto; [left; lra|].
      destruct IHlast as [|[? Htie]]; [left; lra|]. right; split; [lra|].
      destruct (Rlt_dec (tiebreak t) (tiebreak (S last))); [auto|right; split; [lra|lia]].
Qed.

Lemma best_is_set n score tiebreak : is_set n (best n score tiebreak).
Proof.
  unfold is_set, best. pose (best_up_to_le score tiebreak (2 ^ n - 1)). pose (power_positive n). lia.
Qed.

Lemma best_beats n score tiebreak t : is_set n t -> beats score tiebreak (best n score tiebreak) t.
Proof. unfold is_set. intro. apply best_up_to_beats. lia. Qed.

Lemma best_unique n score tiebreak s :
  is_set n s -> (forall t, is_set n t -> beats score tiebreak s t) -> best n score tiebreak = s.
Proof.
  intros Hs H. specialize (H _ (best_is_set n score tiebreak)).
  destruct (best_beats n score tiebreak s Hs) as [|[? [|[]]]], H as [|[? [|[]]]]; try lia; exfalso; lra.
Qed.

Lemma response_is_set n I alpha : is_set n (response n I alpha).
Proof. apply best_is_set. Qed.

Lemma response_maximizes n I alpha t :
  is_set n t -> utility I alpha t <= utility I alpha (response n I alpha).
Proof.
  intro H. unfold response. destruct (best_beats n (utility I alpha) (reward I) t H) as [|[]]; lra.
Qed.

Lemma response_wins_ties n I alpha t :
  is_set n t -> utility I alpha (response n I alpha) <= utility I alpha t ->
  reward I t <= reward I (response n I alpha).
Proof.
  intro H. unfold response.
  destruct (best_beats n (utility I alpha) (reward I) t H) as [|[? [|[]]]]; lra.
Qed.

(** Lemma 4 of the paper. *)
Lemma reward_never_falls n I alpha beta :
  alpha <= beta -> reward I (response n I alpha) <= reward I (response n I beta).
Proof.
  intros [H| ->]; [|lra].
  pose proof (response_maximizes n I alpha _ (response_is_set n I beta)).
  pose proof (response_maximizes n I beta _ (response_is_set n I alpha)).
  unfold utility in *. nra.
Qed.

Lemma finite_maximum (g : nat -> R) m :
  exists s, (s <= m)%nat /\ forall t, (t <= m)%nat -> g t <= g s.
Proof.
  exists (best_up_to g g m). split; [apply best_up_to_le|].
  intros t H. destruct (best_up_to_beats g g m t H) as [|[]]; lra.
Qed.

Section Optimum.
  Variables (n : nat) (I : instance).

  (** The contract from which s is as good as t, if s has the larger reward. *)
  Let crossing s t :=
    if Rlt_dec (reward I t) (reward I s)
    then Rmax 0 (Rmin 1 ((cost I s - cost I t) / (reward I s - reward I t))) else 0.
  Let last := (2 ^ n - 1)%nat.
  (** The contract from which s is as good as every set of a smaller reward. *)
  Let entry s := crossing s (best_up_to (crossing s) (crossing s) last).

  Let entry_is_contract s : is_contract (entry s).
  Proof.
    unfold entry, crossing at 1, is_contract, Rmax, Rmin.
    destruct Rlt_dec; repeat destruct Rle_dec; lra.
  Qed.

  Let entry_is_as_good alpha :
    is_contract alpha ->
    let s := response n I alpha in
    entry s <= alpha /\ reward I s <= reward I (response n I (entry s)).
  Proof.
    intros [H0 H1] s. pose proof (power_positive n).
    assert (Hquotient : forall t, is_set n t -> reward I t < reward I s ->
      exists x, (cost I s - cost I t) / (reward I s - reward I t) = x /\
                x <= alpha /\ cost I s - cost I t = x * (reward I s - reward I t)).
    { intros t Ht Hlt. eexists. split; [reflexivity|].
      set (x := _ / _).
      assert (cost I s - cost I t = x * (reward I s - reward I t)) by (unfold x; field; lra).
      pose proof (response_maximizes n I alpha t Ht) as M. fold s in M. unfold utility in M.
      split; nra. }
    split.
    - unfold entry. pose proof (best_up_to_le (crossing s) (crossing s) last).
      set (t := best_up_to _ _ _) in *. unfold crossing. destruct Rlt_dec; [|lra].
      destruct (Hquotient t) as (x & -> & ? & _); [unfold is_set, last in *; lia|auto|].
      unfold Rmax, Rmin. repeat destruct Rle_dec; lra.
    - pose proof (response_is_set n I (entry s)) as Ht.
      pose proof (response_wins_ties n I (entry s) s (response_is_set n I alpha)) as Ties.
      set (t := response n I (entry s)) in *.
      destruct (Rlt_dec (reward I t) (reward I s)) as [Hlt|]; [|lra].
      assert (Hle : crossing s t <= entry s).
      { unfold entry. destruct (best_up_to_beats (crossing s) (crossing s) last t) as [|[]];
          [unfold is_set, last in *; lia|lra|lra]. }
      unfold crossing at 1 in Hle. destruct Rlt_dec; [|lra].
      destruct (Hquotient t Ht Hlt) as (x & E & ? & ?). rewrite E in Hle.
      assert (x <= entry s) by (revert Hle; unfold Rmax, Rmin; repeat destruct Rle_dec; lra).
      apply Ties. unfold utility. nra.
  Qed.

  Lemma OPT_exists : nonnegative n (reward I) -> exists opt, is_OPT n I opt.
  Proof.
    intro Hf. destruct (finite_maximum (fun s => earns n I (entry s)) last) as (s & _ & Hs).
    exists (earns n I (entry s)). split; [eauto|]. intros alpha Ha.
    pose proof (response_is_set n I alpha) as Hset.
    eapply Rle_trans; [|apply (Hs (response n I alpha)); unfold is_set, last in *; lia].
    destruct (entry_is_as_good alpha Ha). pose proof (Hf _ Hset). destruct Ha.
    unfold earns. nra.
  Qed.
End Optimum.

Lemma OPT_unique n I a b : is_OPT n I a -> is_OPT n I b -> a = b.
Proof. intros [(x & Hx & <-) Ha] [(y & Hy & <-) Hb]. apply Rle_antisym; auto. Qed.
