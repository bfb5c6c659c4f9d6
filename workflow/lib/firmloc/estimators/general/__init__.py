"""The general model: clumping, linear or not, beside advantages that were not measured.

Each zone is an independent birth-death process. With k plants it loses them at rate k, and gains
them at rate a exp(τ ε) + b k + c k², where ε is standard normal. The model is not in the
papers, and docs/general-model.md describes it.
"""
