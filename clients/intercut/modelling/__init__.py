"""Models as other libraries state them, translated into problems."""
