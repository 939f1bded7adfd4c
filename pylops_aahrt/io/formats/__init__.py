"""How SEG-Y and SU files hold their headers and samples, and which kind a file is."""
