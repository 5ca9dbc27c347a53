"""The trusted code: only it turns a proposal into a claim about a linear program."""
