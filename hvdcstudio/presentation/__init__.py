"""What the window, the commands and the reports share: wording, typeset formulas and descriptions of plots."""
