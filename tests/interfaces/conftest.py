def pytest_configure(config):
    for marker in ("fail_slow", "solver", "xfail_on_32bit", "xslow"):
        config.addinivalue_line("markers", f"{marker}: used by the test suites of SciPy and Pyomo")
