"""The colours of every figure."""

#: Okabe and Ito's palette. Each series also has its own marker, so colour is never the only cue.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
