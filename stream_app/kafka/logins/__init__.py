"""The SASL logins that need a third party: a token endpoint, AWS, or a Kerberos KDC."""
