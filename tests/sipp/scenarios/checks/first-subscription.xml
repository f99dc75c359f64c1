<!-- TS 24.379 9.2.1.3 1) to 3) and 7), 9.3.2.2 -->
{{>mcptt-request}}
<ereg check_it="true" assign_to="_" regexp="^SUBSCRIBE {{service}} SIP/2.0\r"/>
{{>user}}
<ereg check_it="true" assign_to="_" regexp="Content-Type: application/simple-filter\+xml\r"/>
<ereg check_it="true" assign_to="_" regexp="&lt;ns-binding prefix=&quot;pidf&quot; urn=&quot;urn:ietf:params:xml:ns:pidf&quot;"/>
<ereg check_it="true" assign_to="_" regexp="&lt;ns-binding prefix=&quot;mcpttPI10&quot; urn=&quot;urn:3gpp:ns:mcpttPresInfo:1.0&quot;"/>
<ereg check_it="true" assign_to="_" regexp="&lt;include&gt;//pidf:presence/pidf:tuple\[@id=(&quot;|.quot;){{client_id}}(&quot;|.quot;)]&lt;/include&gt;"/>
