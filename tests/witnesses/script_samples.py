"""One small page for each format that the scripts witness reads. Each sells a kettle at 24.50, down from 30."""

import html
import json

URL = "https://shop.example/products/kettle"
NAME = "Copper Kettle"
GTIN = "4006381333931"


def page(*parts, body=""):
    return f"<!doctype html><html lang=en><title>Shop</title><body {body}><h1>{NAME}</h1>{''.join(parts)}</body></html>"


def script(text, attributes=""):
    return f"<script {attributes}>{text}</script>"


def json_script(data, attributes=""):
    return script(json.dumps(data, separators=(",", ":")), f'type="application/json" {attributes}')


def call(before, data, after=";"):
    return script(before + json.dumps(data, separators=(",", ":")) + after)


def attribute(data):
    return html.escape(json.dumps(data))


def liquid_variant(number=11, title="Small", price=2450, **more):
    stated = {"id": number, "title": title, "public_title": title, "options": [title], "sku": f"K-{number}"}
    return stated | {"price": price, "compare_at_price": 3000, "available": True, "barcode": GTIN} | more


def liquid_product(**more):
    variants = [liquid_variant(), liquid_variant(12, "Large", 3900, available=False, barcode="")]
    return {"id": 1, "title": NAME, "handle": "kettle", "options": ["Size"], "variants": variants} | more


def shopify_meta(product=None, currency="EUR"):
    keys = ("id", "price", "public_title", "sku")
    variants = [{key: each[key] for key in keys} for each in (product or liquid_product())["variants"]]
    return call(
        f"window.ShopifyAnalytics.meta.currency = '{currency}'; var meta = ", {"product": {"variants": variants}}
    )


def variation(number=21, size="s", **more):
    stated = {"variation_id": number, "attributes": {"attribute_pa_size": size}, "sku": f"K-{size}"}
    return stated | {"display_price": 24.5, "display_regular_price": 30, "is_in_stock": True} | more


def variations_form(variations, attributes=""):
    menu = '<select id="size" name="attribute_pa_size"><option value="s">Small<option value="l" selected>Large</select>'
    return f'<form {attributes} data-product_variations="{attribute(variations)}"><label for="size">Size</label>{menu}</form>'


INSALES_PRODUCT = {
    "permalink": "kettle",
    "variants": [
        {"id": 51, "sku": "K-S", "price": "24.5", "old_price": "30.0", "option_values": [{"title": "Small"}]},
        {"id": 52, "sku": "K-L", "price": "39.0", "available": False, "option_values": [{"title": "Large"}]},
    ],
}
MAGENTO_FORM = '<form id="product_addtocart_form"><input type="hidden" name="product" value="7"></form>'
MAGENTO_SIZE = {
    "id": "93",
    "code": "size",
    "label": "Size",
    "options": [
        {"id": "5", "label": "Small", "price": "0", "oldPrice": "0", "products": ["71"]},
        {"id": "6", "label": "Large", "price": "14.5", "oldPrice": "14.5", "products": []},
    ],
}
MAGENTO_CONFIG = {
    "attributes": {"93": MAGENTO_SIZE},
    "optionPrices": {
        "71": {"oldPrice": {"amount": 30}, "finalPrice": {"amount": 24.500001}},
        "72": {"oldPrice": {"amount": 39}, "finalPrice": {"amount": 39}},
    },
    "productId": "7",
    "index": {"71": {"93": "5"}, "72": {"93": "6"}},
    "sku": {"71": "K-S", "72": "K-L"},
}
STATE = {"name": NAME, "sku": "K-100", "price": {"current": 24.5, "was": 30, "currency": "EUR"}, "inStock": True}
STOREFRONT_VARIANTS = [
    {
        "id": f"gid://shopify/ProductVariant/{number}",
        "availableForSale": True,
        "price": {"amount": "24.5", "currencyCode": "EUR"},
        "compareAtPrice": {"amount": "30.0", "currencyCode": "EUR"},
        "selectedOptions": [{"name": "Size", "value": size}],
    }
    for number, size in ((11, "Small"), (12, "Large"))
]
_VTEX_CACHE = {
    "P": {
        "__typename": "Product",
        "productName": NAME,
        "linkText": "kettle",
        'items({"a":1})': [{"type": "id", "id": "I"}],
    },
    "I": {"itemId": "5", "sellers": [{"type": "id", "id": "S"}]},
    "S": {"sellerDefault": True, "commertialOffer": {"type": "id", "id": "O"}},
    "O": {"Price": 24.5, "ListPrice": 30, "AvailableQuantity": 4},
}
_SQUARESPACE_VARIANT = {
    "id": "a1",
    "price": {"currencyCode": "EUR", "decimalValue": "30.00"},
    "salePrice": {"decimalValue": "24.50"},
    "onSale": True,
    "stock": {"unlimited": False, "quantity": 2},
}
_WIX_ITEM = {"id": "a1", "price": 30, "comparePrice": 24.5, "inventory": {"status": "in_stock"}}
_BIGCOMMERCE_PRICE = {
    "with_tax": {"value": 24.5},
    "without_tax": {"value": 20},
    "non_sale_price_with_tax": {"value": 30},
}
_PRESTASHOP = {"price_amount": 24.5, "price_without_reduction": 29.999999, "has_discount": True}
_FLIGHT = f'1:"x"\n2a:{{"current":24.5,"was":30}}\n2b:{{"name":"{NAME}","slug":"kettle","price":"$2a"}}\n'
_TURBO = [{"_1": 2, "_3": 4, "_5": 6}, "title", NAME, "price", 24.5, "listPrice", 30]

LISTS = {
    "shopify-theme-json": page(json_script(liquid_product())),
    "shopify-literal": page(call("new Picker({el: box, product: ", liquid_product(), "});")),
    "shopify-attribute": page(f'<div data-product="{attribute(liquid_product())}"></div>'),
    "shopify-string": page(call("var product = JSON.parse(", json.dumps(liquid_product()), ");")),
    "shopify-meta-and-bare-list": page(
        shopify_meta(), f"<textarea>{json.dumps(liquid_product()['variants'])}</textarea>"
    ),
    "shopify-storefront": page(
        json_script({"title": NAME, "handle": "kettle", "variants": {"nodes": STOREFRONT_VARIANTS}})
    ),
    "insales": page(f'<form data-product-json="{attribute(INSALES_PRODUCT)}"></form>'),
    "woocommerce": page(variations_form([variation(), variation(22, "l", is_in_stock=False)])),
    "magento-2": page(MAGENTO_FORM, json_script({"#form": {"configurable": {"spConfig": MAGENTO_CONFIG}}})),
    "magento-1": page(
        MAGENTO_FORM,
        call(
            "new Product.Config(",
            {"attributes": {"93": MAGENTO_SIZE}, "basePrice": "24.5", "oldPrice": "30", "productId": "7"},
            ");",
        ),
    ),
    "prestashop-1.6": page(
        script(
            "var combinations = {'3':{'attributes_values':{'1':'Small'},'price':0,'quantity':2,'reference':'K-S'}};"
            "var productPrice = 24.5;var productPriceWithoutReduction = 30;"
        )
    ),
    "squarespace": page(
        call(
            "Static.SQUARESPACE_CONTEXT = ",
            {"product": {"variantAttributeNames": [], "variants": [_SQUARESPACE_VARIANT]}},
        )
    ),
    "tiendanube": page(
        call("LS.variants = ", [{"id": 5, "product_id": 1, "price_number": 24.5, "compare_at_price_number": 30}])
    ),
    "vtex": page(
        call("var skuJson_0 = ", {"skus": [{"sku": 5, "available": True, "bestPrice": 2450, "listPrice": 3000}]})
    ),
    "vtex-cache": page(json_script(_VTEX_CACHE)),
    "wix": page(json_script({"product": {"urlPart": "kettle", "productItems": [_WIX_ITEM]}})),
}
OTHERS = {
    "bigcommerce": page(call("var BCData = ", {"product_attributes": {"price": _BIGCOMMERCE_PRICE, "instock": True}})),
    "prestashop": page(
        call("var prestashop = ", {"price": 1}),
        f'<div id="product-details" data-product="{attribute(_PRESTASHOP)}"></div>',
    ),
    "magento-simple": page(
        MAGENTO_FORM,
        call("new Product.OptionsPrice(", {"productId": "7", "productPrice": 24.5, "productOldPrice": 30}, ")"),
    ),
    "next-data": page(json_script({"props": {"pageProps": {"product": STATE}}}, 'id="__NEXT_DATA__"')),
    "next-flight": page(call("self.__next_f.push([1,", _FLIGHT, "])")),
    "state-in-a-string": page(call("window.__INITIAL_STATE__ = JSON.parse(", json.dumps({"product": STATE}), ");")),
    "apollo": page(
        json_script({"P:1": {"__typename": "P", "name": NAME, "prices": {"__ref": "M:1"}}, "M:1": STATE["price"]})
    ),
    "nuxt-2": page(
        script(f'window.__NUXT__=(function(a,b){{return {{product:{{name:a,price:b,oldPrice:30}}}}}}("{NAME}",24.5));')
    ),
    "nuxt-3": page(
        json_script(
            [{"name": 1, "prices": 2}, NAME, ["Reactive", 3], {"final": 4, "regular": 5}, 24.5, 30],
            'id="__NUXT_DATA__"',
        )
    ),
    "turbo-stream": page(call("window.__reactRouterContext.streamController.enqueue(", json.dumps(_TURBO), ");")),
    "klaviyo": page(
        script(f"var item = {{Name: '{NAME}', URL: location.href, Price: '€24,50', CompareAtPrice: '€30,00'}};")
    ),
    "tealium": page(
        call(
            "var utag_data = ",
            {"product_name": [NAME], "product_price": ["24.50"], "product_original_price": ["30.00"]},
        )
    ),
}
EVENTS = {
    "gtag": page(script("gtag('event', 'view_item', {currency: 'EUR', items: [{item_name: 'Kettle', price: 24.5}]});")),
    "data-layer": page(
        call(
            "dataLayer.push(",
            {"event": "view_item", "ecommerce": {"items": [{"item_name": "Kettle", "price": 24.5}]}},
            ")",
        )
    ),
    "detail": page(script("dataLayer.push({ecommerce: {detail: {products: [{name: 'Kettle', price: '24.50'}]}}});")),
    "pixel": page(script("fbq('track', 'ViewContent', {content_name: 'Kettle', value: 24.5, currency: 'EUR'});")),
}
SAMPLES = LISTS | OTHERS | EVENTS
