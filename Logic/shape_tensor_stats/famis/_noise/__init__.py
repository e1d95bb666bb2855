"""Var(x), which eq. 5 and 8 need. The paper has it for counts; the other models, and the choice, are ours."""
