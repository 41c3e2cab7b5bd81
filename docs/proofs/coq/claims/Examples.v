(** Small values that tie Model.v to the program. Coq proves them, and tests/test_coq.py reads them
    from this file and compares them with the program's. *)

From Coq Require Import Reals List.
From ContractGames Require Import Model.
Import ListNotations.
Open Scope R_scope.

(** Lists of values, by bitmask or by action. *)
Definition values (list : list R) (i : nat) : R := nth i list 0.
Definition tables rewards costs : instance := {| reward := values rewards; cost := values costs |}.

Definition steep := tables [0; 4; 2; 5] [0; 2; 1; 4].
Definition crossed := tables [0; 2; 4; 5] [0; 3; 1; 6].
Definition twins := tables [0; 3; 3; 4] [0; 1; 1; 3].
Definition three := tables [0; 2; 5; 7; 9; 11; 14; 16] [0; 1/5; 1; 6/5; 6; 31/5; 7; 9].

Definition example_responses : Prop :=
  response 2 steep (1/3) = 0%nat /\
  response 2 steep (1/2) = 1%nat /\ (* 0, 1 and 2 tie, and the larger reward wins *)
  response 2 twins (1/2) = 2%nat /\ (* 1 and 2 tie in reward too, and the larger bitmask wins *)
  response 3 three 0 = 0%nat /\
  response 3 three (1/5) = 3%nat /\
  response 3 three 1 = 7%nat.

Definition example_supplies : Prop :=
  supply 2 crossed (values [4; 2]) = 1%nat /\ (* 1 and 2 tie, and the larger cost wins *)
  supply 2 twins (values [3/2; 3/2]) = 2%nat /\
  supply 3 three (values [1; -1; 7]) = 5%nat.

Definition example_demands : Prop :=
  demand 2 steep (values [7/2; 3/2]) = 1%nat /\ (* 1 and 2 tie, and the larger reward wins *)
  demand 2 twins (values [2; 2]) = 2%nat /\
  demand 3 three (values [3; 5; -1]) = 6%nat.

Definition example_optima : Prop :=
  is_OPT 2 steep 2 /\
  is_OPT 2 crossed 3 /\
  is_OPT 3 three (28/5) /\
  earns 3 three (1/2) = 7/2 /\
  welfare 2 steep = 2 /\
  welfare 3 three = 7.

(** At the accuracy 1/4, the contract 2/5 earns exactly enough. *)
Definition example_verdicts : Prop :=
  wins 3 three (1/4) (2/5) /\
  ~ wins 3 three (1/4) (41/100) /\
  ~ wins 3 three (1/4) (19/100).
