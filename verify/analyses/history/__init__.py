"""An exchange's own match runs, replayed under its policy and others, with and without holding back."""
