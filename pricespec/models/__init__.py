"""The model interface, the registry, and one file per model in folders by kind."""
