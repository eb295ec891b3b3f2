"""Call a user's slow function as seldom as can be, and keep all that it gives. Private."""
