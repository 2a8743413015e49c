"""Why a unit is on in one step: what holds it there, and what forcing it off would cost."""
