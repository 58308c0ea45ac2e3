"""Operations, and programs of them, in no one language."""
