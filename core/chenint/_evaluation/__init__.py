"""From lazy values to digits: batches of integrals, and the precision that they need."""
