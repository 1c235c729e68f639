"""How the multipliers move. These are compiled into the kernels. None affects whether a bound is valid."""

MOMENTUM = 0.6
SOFTNESS, PLANT_SOFTNESS = 2.0, 4.0  # In steps. Choices whose costs are closer than this are shared.
OFFER_STEP, PRIZE_STEP, TOUR_STEP, CHARGE_STEP = 0.5, 0.3, 0.3, 0.5  # Shares of the step, for each kind of multiplier.
STEEPEST = 2.0  # Long tours can cover a point many times over. Followed in full, that makes the steps diverge.
COLD_STEP, COOLING = 0.3, 0.97  # A row without multipliers starts with this step, which falls by this factor a round.
BLEND = 0.2  # The share of a new row in the mean that is tried beside it.
