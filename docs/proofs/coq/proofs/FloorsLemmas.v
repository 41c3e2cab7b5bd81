(** Counting, and the floor in the form in which other proofs use it. *)

From Coq Require Import Reals List Lia Classical.
From ContractGames Require Import Model claims.Floors.
Import ListNotations.
Open Scope nat_scope.

Lemma split_list (P : nat -> Prop) ks :
  NoDup ks -> exists yes no,
    lists ks yes P /\ lists ks no (fun k => ~ P k) /\ length yes + length no = length ks.
Proof.
  induction 1 as [|k ks Hk _ (yes & no & [Dy Hy] & [Dn Hn] & Hlength)].
  - exists [], []. unfold lists. simpl. intuition constructor.
  - destruct (classic (P k)); [exists (k :: yes), no|exists yes, (k :: no)];
      (split; [|split]); try (simpl; lia); split; auto;
      try (constructor; [rewrite ?Hy, ?Hn; tauto|assumption]);
      intro j; simpl; rewrite ?Hy, ?Hn; intuition congruence.
Qed.

Lemma at_most_weaken m (P Q : nat -> Prop) : (forall k, Q k -> P k) -> at_most m P -> at_most m Q.
Proof. intros H HP ks D F. apply HP; [exact D|exact (Forall_impl _ H F)]. Qed.

Lemma at_most_none (P : nat -> Prop) : (forall k, ~ P k) -> at_most 0 P.
Proof. intros H ks _ [|k ? Hk _]; [auto|destruct (H k Hk)]. Qed.

Lemma at_most_one (P : nat -> Prop) : (forall j k, P j -> P k -> j = k) -> at_most 1 P.
Proof.
  intros H [|j [|k ks]] D F; auto. rewrite Forall_forall in F.
  apply NoDup_cons_iff in D. destruct (proj1 D). left. apply H; apply F; simpl; auto.
Qed.

Lemma at_most_or a b (P Q : nat -> Prop) :
  at_most a P -> at_most b Q -> at_most (a + b) (fun k => P k \/ Q k).
Proof.
  intros HP HQ ks D F. rewrite Forall_forall in F.
  destruct (split_list P ks D) as (yes & no & [Dy Hy] & [Dn Hn] & <-).
  apply Nat.add_le_mono; [apply HP|apply HQ]; auto; apply Forall_forall; intros k Hk.
  - apply Hy, Hk.
  - apply Hn in Hk. specialize (F k). tauto.
Qed.

Lemma at_least_the_rest m (P : nat -> Prop) ks :
  NoDup ks -> at_most m (fun k => In k ks /\ P k) ->
  at_least (length ks - m) (fun k => In k ks /\ ~ P k).
Proof.
  intros D H. destruct (split_list P ks D) as (yes & no & [Dy Hy] & [Dn Hn] & <-).
  assert (length yes <= m) by (apply H, Forall_forall, Hy; exact Dy).
  exists no. repeat split; [exact Dn|apply Forall_forall, Hn|lia].
Qed.

Lemma same_run n base I A :
  ~ is_exposed n base I A ->
  queries_of n I A = queries_of n base A /\
  answers_of n I A = answers_of n base A /\
  contract_of n I A = contract_of n base A.
Proof.
  unfold is_exposed, answers_of. induction A as [|q next IH]; simpl; intro H; [auto|].
  assert (E : answer_to n I q = answer_to n base q) by (apply NNPP; intro; apply H; eauto).
  rewrite E. destruct (IH (answer_to n base q)) as (? & ? & ?).
  - intros (r & ? & ?). apply H. eauto.
  - repeat split; congruence.
Qed.

Lemma exposed_by_all n base member among reach qs :
  (forall q, In q qs -> exposes_at_most n base member among (reach q) q) ->
  at_most (list_sum (map reach qs))
    (fun k => In k among /\ exists q, In q qs /\ exposes n base (member k) q).
Proof.
  induction qs as [|q qs IH]; simpl; intro H.
  - apply at_most_none. intros k (_ & _ & [] & _).
  - eapply at_most_weaken; [|apply at_most_or; [apply (H q)|apply IH]; auto].
    intros k (? & r & [<-|] & ?); eauto 6.
Qed.

(** A candidate on which A succeeds is exposed, or the base run's ending succeeds on it. *)
Lemma few_successes n base member among reach succeeds w A name :
  has_finer_limits n base member among reach succeeds w A ->
  at_most (list_sum (map reach (queries_of n base A)) + w)
    (fun k => In k among /\
              succeeds k (contract_of n (member k) A) (name (answers_of n (member k) A))).
Proof.
  intros (_ & Hreach & Hw). eapply at_most_weaken; [|apply at_most_or].
  2: apply exposed_by_all, Hreach.
  2: apply (Hw (contract_of n base A) (name (answers_of n base A))).
  intros k [Hk Hs]. destruct (classic (is_exposed n base (member k) A)) as [|Hidden]; [auto|].
  destruct (same_run _ _ _ _ Hidden) as (_ & <- & <-). auto.
Qed.

Lemma sum_of_charges (charged : query -> bool) m qs :
  list_sum (map (fun q => if charged q then m else 0) qs) = m * length (filter charged qs).
Proof. induction qs as [|q qs]; simpl; [lia|]. destruct (charged q); simpl; lia. Qed.

Lemma few_successes_within_budget n base member among allowed charged succeeds m w B A :
  has_limits n base member among allowed charged succeeds m w ->
  keeps_rules n base allowed charged B A ->
  at_most (m * B + w) (fun k => In k among /\ succeeds k (contract_of n (member k) A)).
Proof.
  intros (D & Hm & Hw) [Hallowed HB] ks Dk F. rewrite Forall_forall in Hallowed.
  eapply Nat.le_trans.
  - apply (few_successes n base member among (fun q => if charged q then m else 0)
             (fun k alpha _ => succeeds k alpha) w A (fun _ => 0)); repeat split; auto.
  - rewrite sum_of_charges. apply Nat.add_le_mono_r, Nat.mul_le_mono_l, HB.
Qed.
