from chenint_check._check import KernelCheckError, check_kernel

__all__ = ["KernelCheckError", "check_kernel"]
