<!-- RFC 5366 3 -->
<ereg check_it="true" assign_to="_" regexp="Content-Type: application/resource-lists\+xml\r"/>
<ereg check_it="true" assign_to="_" regexp="Content-Disposition: recipient-list[;\r]"/>
