"""What cosmic rays radiate, from each cell's own spectrum, gas and field. See doc/sky.md."""
