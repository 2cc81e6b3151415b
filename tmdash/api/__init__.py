"""The functions that `import tmdash` offers. They check what they are given, and call the layers below."""
