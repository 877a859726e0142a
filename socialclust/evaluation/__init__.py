"""How good a committee is: cost, optimum, proportionality and worst-case distortion."""
