"""The steps in order: `_analyse` checks the arguments, makes the `_choices`, and runs the `_plan`."""
