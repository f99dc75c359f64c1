<!-- RFC 3261 19.1.1: the URI's header fields are escaped -->
<ereg check_it="true" assign_to="_" regexp="[?;]Accept-Contact=(\*|%2A)%3B(\+|%2B)g.3gpp.mcptt%3Brequire%3Bexplicit"/>
<ereg check_it="true" assign_to="_" regexp="[?;]Accept-Contact=[^&quot;=]*g.3gpp.icsi-ref%3D%22urn%253Aurn-7%253A3gpp-service.ims.icsi.mcptt%22%3Brequire%3Bexplicit"/>
<ereg check_it="true" assign_to="_" regexp="[?;]body=[^&quot;=]*mcptt-client-id[^&quot;=]*%3Eurn(:|%3A)uuid(:|%3A){{client_uuid}}%3C"/>
