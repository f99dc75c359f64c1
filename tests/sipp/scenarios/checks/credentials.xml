<ereg check_it="true" assign_to="_" regexp="\nAuthorization: Digest [^\r]*username=&quot;{{private_id}}&quot;"/>
<ereg check_it="true" assign_to="_" regexp="\nAuthorization: Digest [^\r]*realm=&quot;{{domain}}&quot;"/>
<ereg check_it="true" assign_to="_" regexp="\nAuthorization: Digest [^\r]*uri=&quot;sip:{{domain}}&quot;"/>
