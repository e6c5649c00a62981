"""What the relays of every method share: sampling, arming, events and the pilot channel."""
