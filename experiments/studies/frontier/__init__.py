"""The whole map: queries at every accuracy and size, beside their proven floors."""
