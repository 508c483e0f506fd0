"""A solar thermal field with its loop and tank, hour by hour.

After Capan 2020 (FSB Zagreb, urn:nbn:hr:235:254794), who follows EN 15316-4-3 and EN 15316-5.
"""
