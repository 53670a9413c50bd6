"""The functions that `import crossingtree` offers. They join the parts below, and hold no logic."""
