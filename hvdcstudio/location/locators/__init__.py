"""The locators, one file each."""
