"""A reader of results in Mathematica's syntax. It is imported only when such text is met.

From the bottom up:

- `lexer`, `operators` and `parser` make `terms` of text, and `canonical` gives each one form.
- `blanks` and `scopes` know the names that belong to a pattern or a scope.
- `doubts` knows where Mathematica's form may differ; `outside` asks for the values of symbols.
- `rounding` knows how far its decimals may be from ours.
- `patterns` matches terms; `tables` and `definitions` hold what has been defined.
- `linear` and `identities` know the rules to which its order and its form make no difference.
- `postponed` knows the terms that stay as they are until a number is needed.
- `evaluator` applies definitions, and the built-in forms that other modules register: `numeric`,
  `assignment`, `control`, `loops`, `replacing`, `associations`, `parts`, `lists`, `arrays` and
  `series`. `names` lists what is refused.
- `lowering` turns what remains into the values of ginsh, and `lifting` is the way back.
- `interpreter` runs statements, once `contexts` has set apart the private names of packages.
"""
