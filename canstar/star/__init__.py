"""The one typed star that every verb works on. `canstar.open_star` makes it."""
