"""cvc5 repeats the queries that Z3 answered, from their SMT-LIB files alone."""

import re

import cvc5


def cvc5_answer(path):
    terms = cvc5.TermManager()
    solver, symbols = cvc5.Solver(terms), cvc5.SymbolManager(terms)
    parser = cvc5.InputParser(solver, symbols)
    # Without the status line, cvc5 cannot know what Z3 said.
    text = re.sub(r"\(set-info :status \w+\)", "", path.read_text())
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, text, path.name)
    printed = ""
    while not (command := parser.nextCommand()).isNull():
        printed += command.invoke(solver, symbols)
    return printed.strip()


def z3_answer(path):
    return re.search(r":status (\w+)", path.read_text())[1]


def assert_cvc5_agrees(paths):
    assert paths
    for path in paths:
        assert cvc5_answer(path) == z3_answer(path), path.name
