"""The example project and the template of a new one."""
