"""Proofs for pools of every size: Z3 checks the mechanism's own arithmetic, given named graph facts."""
