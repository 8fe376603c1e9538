"""The likelihood of an orbit fit's residuals, under each model of the activity."""
