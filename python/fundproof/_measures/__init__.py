"""One number per fund, and the registry of such measures. Import them from `fundproof`."""
