from kexcheck.mechanism import CREDIT

strict = CREDIT.with_multiplier("8k")
