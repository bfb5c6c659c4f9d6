"""The model with unobserved heterogeneity: the quadratic model with a log-normal random effect.

Each zone is an independent birth-death process. With k plants it loses them at rate k, and gains
them at rate a exp(τ ε) + b k + c k², where ε is standard normal. The model is not in BGV17,
and docs/general-model.md describes it.
"""
