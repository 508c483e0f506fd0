"""Ways back from a mistake: undo an import, erase samples, rename or remove a plant."""
