"""Unit-root tests on one series, and residual tests of cointegration."""
