"""What an extension builds on."""
