"""Opens what earlier releases pickled: `modules` finds their classes, and `objects` upgrades their state."""
