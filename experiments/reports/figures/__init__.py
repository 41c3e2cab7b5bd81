"""Which figures a plan gets, and drawing them."""
