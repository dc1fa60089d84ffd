"""How a measure is declared, and the routes by which it is computed."""
